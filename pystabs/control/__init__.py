"""Error control: stability selection, screen and clean, cross-validation and the audit.

Its public names are exported by `pystabs` itself.
"""
