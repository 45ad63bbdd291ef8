"""Frozen results. The printout, plots, archive, shell and R read nothing else."""
