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

  fit <- glmnet::glmnet(
    x, y / y_scale,
    family = model$family, alpha = l1 / (l1 + l2),
    lambda = alphas * (l1 + l2) * mean(model$weights), # glmnet rescales weights to mean 1.
    penalty.factor = model$weights, standardize = model$standardize,
    intercept = model$intercept, thresh = model$thresh, maxit = 1e8
  )
  # When it fails at the first penalty, glmnet returns an empty model at an infinite one.
  solved <- which(is.finite(fit$lambda))
  list(
    coef = y_scale * as.matrix(fit$beta)[, solved, drop = FALSE],
    intercept = y_scale * fit$a0[solved]
  )
}
