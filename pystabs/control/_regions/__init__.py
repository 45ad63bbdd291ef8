"""Regions: the selector nominates features, and a sparse Bayesian regression places the effects."""
