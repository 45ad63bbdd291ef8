"""The lasso, the elastic net and the group lasso on a working set, for any family."""
