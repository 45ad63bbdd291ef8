glmnet_path <- function(x, y, alphas, model) {
  control <- glmnet::glmnet.control()
  on.exit(do.call(glmnet::glmnet.control, control[c("fdev", "devmax", "mxit")]))
  glmnet::glmnet.control(fdev = 0, devmax = 1, mxit = 1e4)

  # glmnet scales a Gaussian y to unit size, which shifts the balance of the two penalties.
  # Scaling it here leaves glmnet nothing to do, and the shift can be undone exactly.
  y_scale <- 1
  weights <- if (is.null(model$row_weights)) rep(1, nrow(x)) else model$row_weights
  if (model$family == "gaussian") {
    average <- function(values) stats::weighted.mean(values, weights)
    y_scale <- sqrt(average((y - model$intercept * average(y))^2))
  }
  if (y_scale == 0) stop("y is constant on the rows being fitted.")
  l1 <- model$l1_ratio / y_scale
  l2 <- 1 - model$l1_ratio

  if (model$l1_ratio == 1) x[, later_copies(x, model)] <- 0
  fit <- do.call(tight_glmnet, c(outcome_arguments(y / y_scale, model), list(
    x = x, weights = weights, offset = model$offset, family = model$family, alpha = l1 / (l1 + l2),
    lambda = alphas * (l1 + l2) * mean(model$weights), # glmnet rescales weights to mean 1.
    penalty.factor = model$weights, standardize = model$standardize, thresh = model$thresh
  )))
  # When it fails at the first penalty, glmnet returns an empty model at an infinite one.
  solved <- which(is.finite(fit$lambda))
  if (model$family == "multinomial") {
    by_class <- lapply(fit$beta, function(beta) as.matrix(beta)[, solved, drop = FALSE])
    return(list(
      coef = Reduce(`+`, lapply(by_class, abs)), class_coef = simplify2array(by_class, except = NULL),
      intercept = t(fit$a0[, solved, drop = FALSE])
    ))
  }
  list(
    coef = y_scale * as.matrix(fit$beta)[, solved, drop = FALSE],
    intercept = if (model$family == "cox") numeric(length(solved)) else y_scale * fit$a0[solved]
  )
}

outcome_arguments <- function(y, model) {
  if (model$family == "multinomial") {
    return(list(y = factor(y), intercept = model$intercept, type.multinomial = "grouped"))
  }
  if (model$family != "cox") return(list(y = y, intercept = model$intercept))
  if (!has_control() && model$ties == "efron" && has_ties(y[y[, 2] == 1, 1])) {
    stop('glmnet has Efron\'s method only from version 5; upgrade it, or set ties="breslow".')
  }
  outcome <- survival::Surv(rank(y[, 1], ties.method = "min"), y[, 2]) # glmnet refuses a time of 0.
  if (!is.null(model$strata)) outcome <- glmnet::stratifySurv(outcome, model$strata + 1)
  c(list(y = outcome), if (has_control()) list(cox.ties = model$ties))
}

has_ties <- function(times) anyDuplicated(times) > 0

# glmnet 5 moved its limits into `control`.
has_control <- function() "control" %in% names(formals(glmnet::glmnet))

limited_glmnet <- function(..., limits) {
  do.call(glmnet::glmnet, c(list(...), if (has_control()) list(control = limits) else limits))
}

tight_glmnet <- function(..., thresh) limited_glmnet(..., limits = list(thresh = thresh, maxit = 1e8))

# The lasso may share a coefficient among identical columns in any way, and glmnet's shares depend
# on its iterations. Like pystabs, we give all of it to the first.
later_copies <- function(x, model) {
  centred <- x - rep(colMeans(x), each = nrow(x))
  units <- model$weights * if (model$standardize) sqrt(colMeans(centred^2)) else 1
  candidates <- which(units > 0)
  z <- (if (model$intercept) centred else x)[, candidates, drop = FALSE]
  z <- z / rep(units[candidates], each = nrow(x))
  # Copies have the same projection up to sign, so only neighbours in its order need comparing.
  key <- abs(drop(crossprod(z, sin(seq_len(nrow(x))^2))))
  sorted <- order(key)
  run <- integer(length(key))
  run[sorted] <- cumsum(c(TRUE, diff(key[sorted]) > 1e-10 * key[sorted][-1]))
  is_copy <- function(j) {
    first <- z[, match(run[j], run)]
    min(max(abs(z[, j] - first)), max(abs(z[, j] + first))) <= 1e-10 * max(abs(first))
  }
  candidates[Filter(is_copy, which(duplicated(run)))]
}
