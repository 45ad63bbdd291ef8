grpreg_path <- function(x, y, alphas, model, max_iterations = 1e8) {
  # grpreg leaves group 0 unpenalised. It gives a wrong fit if it must drop all of that group as
  # constant, so it is handed only varying columns, in groups that are sorted and have no gaps.
  labels <- model$labels
  labels[labels %in% which(model$weights == 0)] <- 0
  varying <- which(apply(x, 2, function(column) any(column != column[1])))
  columns <- varying[order(labels[varying])]
  penalised <- setdiff(labels[columns], 0)
  # It would also take a column on a tiny scale for a constant one.
  scales <- apply(x[, columns, drop = FALSE], 2, stats::sd)
  arguments <- list(
    sweep(x[, columns, drop = FALSE], 2, scales, "/"), y,
    group = match(labels[columns], penalised, nomatch = 0), penalty = "grLasso",
    lambda = alphas, eps = model$eps, max.iter = max_iterations,
    warn = FALSE
  )
  if (!all(is.na(model$weights[penalised]))) { # A missing weight is the root of the rank.
    root_rank <- function(g) sqrt(qr(scale(x[, columns[labels[columns] == g]]))$rank)
    weights <- model$weights[penalised]
    weights[is.na(weights)] <- vapply(penalised[is.na(weights)], root_rank, 0)
    arguments$group.multiplier <- weights
  }
  is_cox <- model$family == "cox"
  fit <- if (is_cox) do.call(grpreg::grpsurv, arguments) else do.call(grpreg::grpreg, c(arguments, family = model$family))
  beta <- if (is_cox) rbind(0, fit$beta) else fit$beta

  # grpreg returns the penalty at which it gave up as if it were solved.
  is_solved <- cumsum(fit$iter) < max_iterations
  if (model$family == "binomial") {
    null_deviance <- -2 * sum(stats::dbinom(y, 1, mean(y), log = TRUE))
    is_solved <- is_solved & fit$deviance >= 0.01 * null_deviance
  }
  coef <- matrix(0, ncol(x), sum(is_solved))
  coef[columns, ] <- beta[-1, is_solved, drop = FALSE] / scales
  list(coef = coef, intercept = beta[1, is_solved])
}
