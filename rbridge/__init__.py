"""Run glmnet, grpreg and stabs from Python, to check pystabs against them."""
