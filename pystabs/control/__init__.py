"""Error control: stability selection, screen and clean, cross-validation and the audit."""
