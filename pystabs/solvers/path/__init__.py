"""The batched path: working sets, safe screening and warm starts, for any penalty."""
