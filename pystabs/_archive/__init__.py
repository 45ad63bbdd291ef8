"""A result to and from a file or a pickle."""
