"""Batched path solvers: arrays in, arrays out. Nothing here is public.

`_tracer` drives the work. It keeps a small working set of columns for each row subset
(`_working_sets`), solves on those alone (`_gaussian`, `_logistic`, `_siol`), and proves with one
shared matrix product (`_screen`) that no other column belongs in any model.
"""
