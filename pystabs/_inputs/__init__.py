"""The edge of the library: data and settings are checked and named here, once."""
