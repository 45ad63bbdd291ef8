glmnet_path <- function(x, y, alphas, model) {
  control <- glmnet::glmnet.control()
  on.exit(glmnet::glmnet.control(fdev = control$fdev, devmax = control$devmax))
  glmnet::glmnet.control(fdev = 0, devmax = 1)

  # glmnet scales a Gaussian y to unit size, which shifts the balance of the two penalties.
  # Scaling it here leaves glmnet nothing to do, and the shift can be undone exactly.
  y_scale <- 1
  if (model$family == "gaussian") y_scale <- sqrt(mean((y - model$intercept * mean(y))^2))
  if (y_scale == 0) stop("y is constant on the rows being fitted.")
  l1 <- model$l1_ratio / y_scale
  l2 <- 1 - model$l1_ratio

  if (model$l1_ratio == 1) x[, later_copies(x, model)] <- 0
  fit <- tight_glmnet(
    x, y / y_scale,
    family = model$family, alpha = l1 / (l1 + l2),
    lambda = alphas * (l1 + l2) * mean(model$weights), # glmnet rescales weights to mean 1.
    penalty.factor = model$weights, standardize = model$standardize,
    intercept = model$intercept, thresh = model$thresh
  )
  # When it fails at the first penalty, glmnet returns an empty model at an infinite one.
  solved <- which(is.finite(fit$lambda))
  list(
    coef = y_scale * as.matrix(fit$beta)[, solved, drop = FALSE],
    intercept = y_scale * fit$a0[solved]
  )
}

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
