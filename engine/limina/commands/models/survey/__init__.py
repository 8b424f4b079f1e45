"""Survey designs: svyset, the svy prefix, and what follows it."""
