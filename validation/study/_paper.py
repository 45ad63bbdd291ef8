"""The numbers printed in "Stability Selection for Structured Variable Selection"."""

# Mean false positives on designs A to G, by selector, method and statistic. The statistics that
# start with "wide" are at q = sqrt(0.8 K t).
FALSE_POSITIVES = {
    ("lasso", "screen", "false@1"): (0.07, 0.66, 3.55, 0.76, 2.23, 2.56, 1.11),
    ("lasso", "stability", "false@1"): (0.00, 0.02, 0.03, 0.04, 0.51, 1.04, 0.05),
    ("lasso", "screen", "false@10"): (0.67, 2.82, 8.24, 2.31, 5.20, 4.07, 2.73),
    ("lasso", "stability", "false@10"): (0.43, 1.62, 1.60, 1.79, 4.82, 4.20, 1.61),
    ("group-lasso", "screen", "false@1"): (0.03, 0.44, 0.22, 0.79, 2.67, 0.59, 0.14),
    ("group-lasso", "stability", "false@1"): (0.00, 0.07, 0.13, 0.99, 4.21, 1.31, 0.45),
    ("group-lasso", "screen", "false@10"): (0.28, 2.62, 1.98, 2.46, 6.14, 1.53, 0.55),
    ("group-lasso", "stability", "false@10"): (0.14, 2.34, 3.54, 4.34, 11.70, 5.32, 3.16),
    ("siol", "screen", "false@1"): (0.05, 0.72, 0.19, 2.70, 7.88, 0.87, 0.03),
    ("siol", "stability", "false@1"): (0.00, 0.00, 0.00, 5.93, 9.28, 12.95, 7.98),
    ("siol", "screen", "false@10"): (0.47, 3.15, 1.54, 6.48, 17.11, 2.31, 0.32),
    ("siol", "stability", "false@10"): (0.01, 0.79, 0.00, 18.31, 24.05, 28.44, 23.15),
    ("siol", "stability", "wide_false@5"): (0.01, 1.02, 0.05, 11.39, 23.96, 27.00, 23.46),
    ("siol", "stability", "wide_false@50"): (0.53, 16.33, 7.17, 38.89, 59.27, 61.41, 43.89),
}

# The same over all designs, for stability selection at a bound of 1, by selector and l1 weight.
OVERALL_FALSE_POSITIVES = {
    ("lasso", 1.0): 0.20,
    ("group-lasso", 1.0): 1.27,
    ("siol", 0.5): 5.64,
    ("siol", 1.0): 4.95,
    ("siol", 2.0): 4.44,
}

# Mean true and false positives for the lasso, the group lasso and SIOL, by method and selection.
MODEL_CHOICE = {
    ("screen", "chosen"): ((3.74, 1.56), (4.41, 1.19), (19.64, 2.97)),
    ("screen", "best"): ((4.54, 0.38), (12.36, 3.17), (62.06, 19.65)),
    ("stability", "chosen"): ((3.10, 0.75), (7.02, 3.84), (19.86, 12.02)),
    ("stability", "best"): ((4.48, 0.41), (13.55, 2.03), (62.32, 21.78)),
    ("tuned", "chosen"): ((3.48, 1.59), (10.63, 5.14), (69.12, 57.09)),
    ("tuned", "best"): ((6.46, 0.61), (23.94, 2.45), (122.40, 37.47)),
    ("cv", "chosen"): ((7.30, 14.00), (20.79, 18.58), (129.41, 144.45)),
    ("stability", "baseline_best"): ((4.21, 0.75), (16.53, 3.39), (82.58, 33.98)),
}

# The configurations where stability selection beats the baseline with no false positives.
WINS = {"lasso": 51, "group-lasso": 42, "siol": 21}
N_FAR_BEHIND = 4  # Configurations where it finds under 70% of what the baseline does.
CV_MOSTLY_FALSE = 0.63  # The share of configurations where cross-validation picks more false.
