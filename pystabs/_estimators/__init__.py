"""Thin scikit-learn classes: each checks its settings, runs a procedure and holds its result."""
