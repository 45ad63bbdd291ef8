"""The audit, which plants signals in the user's own X and runs estimators on them."""
