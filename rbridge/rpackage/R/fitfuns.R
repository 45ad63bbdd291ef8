# The lasso fit functions of stabs. stabsel() does not call them: it recognises them, and fits
# all subsamples together.

glmnet.lasso <- function(x, y, q, ...) {
  check_count(q, "q")
  path <- selector_path(as.matrix(x), y, fitfun_selector("glmnet.lasso", list(...)))$coefficients != 0
  path <- path[, cumsum(colSums(path) > q) == 0, drop = FALSE]
  list(selected = if (ncol(path)) path[, ncol(path)] else rowSums(path) > 0, path = path)
}

lars.lasso <- glmnet.lasso

# The arguments of glmnet() and lars() that lasso() has, with their names there.
FITFUN_ARGUMENTS <- c(
  family = "family", alpha = "l1_ratio", penalty.factor = "weights", standardize = "standardize",
  normalize = "standardize", intercept = "fit_intercept", weakness = "weakness"
)

fitfun_selector <- function(fitfun, arguments) {
  if (inherits(fitfun, "pystabs_selector")) {
    if (length(arguments)) refuse("With a selector as fitfun, give its settings there and leave out args.fitfun.")
    return(fitfun)
  }
  if (!is_lasso_fitfun(fitfun)) {
    refuse(
      "fitfun must be glmnet.lasso, lars.lasso, or a selector such as group_lasso(groups). For ",
      "lars.stepwise, glmnet.lasso_maxCoef or a function of your own, use the package stabs."
    )
  }
  names(arguments) <- filled_names(names(arguments), length(arguments), "argument ")
  if (identical(arguments[["type"]], "conservative")) arguments$type <- NULL
  unknown <- setdiff(names(arguments), names(FITFUN_ARGUMENTS))
  if (length(unknown)) {
    refuse(
      "In args.fitfun, ", quoted(unknown[1]), " is not supported; it takes ",
      toString(names(FITFUN_ARGUMENTS)), ' and type = "conservative".'
    )
  }
  arguments$penalty.factor <- unname(arguments$penalty.factor)
  do.call(lasso, stats::setNames(arguments, FITFUN_ARGUMENTS[names(arguments)]))
}

is_lasso_fitfun <- function(fitfun) {
  names <- c("glmnet.lasso", "lars.lasso")
  theirs <- if (isNamespaceLoaded("stabs")) lapply(names, getExportedValue, ns = "stabs")
  any(vapply(c(as.list(names), glmnet.lasso, theirs), identical, NA, fitfun))
}
