"""Cross-checks, benchmarks and the paper's study. Run as `python -m validation`."""
