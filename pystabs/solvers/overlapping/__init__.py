"""The structured input-output lasso on a working set: groups that overlap."""
