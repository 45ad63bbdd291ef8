# A path is a list of coef (features by penalties) and intercept. A solver that gives up returns
# only the penalties that it finished.
solve_path <- function(x, y, alphas, model) {
  switch(model$package, glmnet = glmnet_path, grpreg = grpreg_path)(x, y, alphas, model)
}

whole_path <- function(x, y, alphas, model) {
  path <- solve_path(x, y, alphas, model)
  require_finished(ncol(path$coef), alphas, model)
  path
}

require_finished <- function(n_solved, alphas, model) {
  if (n_solved < length(alphas)) {
    stop(
      model$package, " gave up at alpha = ", signif(alphas[n_solved + 1], 6),
      ", as the fit was saturated or did not converge; end the grid above that."
    )
  }
}

# Covariates are the last columns of x, unpenalised. They are never part of a support.
is_covariate <- function(x, model) seq_len(ncol(x)) > ncol(x) - max(model$n_covariates, 0)

supports_of <- function(path, x, model) path$coef != 0 & !is_covariate(x, model)

# The supports (features by penalties) before the first one with more than `limit` columns.
# The grid is solved in pieces, so that its slow, dense end is never reached.
supports_within <- function(x, y, alphas, model, limit, piece_length = 20) {
  supports <- NULL
  for (piece in split(alphas, (seq_along(alphas) - 1) %/% piece_length)) {
    found <- supports_of(solve_path(x, y, piece, model), x, model)
    is_past <- cumsum(colSums(found) > limit) > 0
    supports <- cbind(supports, found[, !is_past, drop = FALSE])
    if (any(is_past)) break
    require_finished(ncol(found), piece, model)
  }
  supports
}
