"""The commonest model, in which each group has one random effect v.

Arrays are (nodes, groups) or (nodes, rows), and θ is (β, λ, ln σ).
"""
