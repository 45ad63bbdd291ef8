"""Bounds on false positives, and the combining of p-values: numbers in, numbers out."""
