"""A fast path for the commonest model: each group has one random effect v, in the first equation.

Every other equation is a lone constant, such as ln σ or ln α. Arrays are (nodes, groups) or
(nodes, rows), and θ is β, then λ, then those ancillary constants.
"""
