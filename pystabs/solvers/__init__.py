"""Penalised regression on many subsets of the rows at once. Nothing here is public.

`path` follows a batch of subsets down one grid of penalties, solves each on a small working set of
columns, and proves that no other column belongs in any model. `disjoint` (lasso, elastic net,
group lasso) and `overlapping` (SIOL) each give it a penalty, which solves on a working set.

Throughout, a gradient is that of the mean log likelihood, ``X'r / n``, and so points downhill.
"""
