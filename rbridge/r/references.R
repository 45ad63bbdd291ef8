cross_validate <- function(x, y, alphas, folds, model) {
  errors <- list()
  fixed <- x[, is_covariate(x, model), drop = FALSE]
  for (held_out in split(seq_along(y), folds)) {
    train <- x[-held_out, , drop = FALSE]
    supports <- supports_within(train, y[-held_out], alphas, model, limit = nrow(train) / 2)
    if (ncol(supports) == 0) {
      stop("the first penalty selects more than half a fold's training rows; start higher.")
    }
    alphas <- alphas[seq_len(ncol(supports))]
    is_new <- is_change(supports)
    distinct <- apply(supports[, is_new, drop = FALSE], 2, function(support) {
      refit_error(x[, support, drop = FALSE], fixed, y, held_out)
    })
    errors <- c(errors, list(distinct[cumsum(is_new)]))
  }
  errors <- do.call(rbind, lapply(errors, `[`, seq_along(alphas)))
  error <- colMeans(errors)
  # A tie goes to the larger penalty, except among the opening ones, at which no fold has changed.
  best <- max(which(error <= min(error) * (1 + 1e-9))[1], sum(cumsum(is_change(errors)) == 1))
  support <- supports_of(whole_path(x, y, alphas[seq_len(best)], model), x, model)[, best]
  list(alphas = alphas, error = error, alpha = alphas[best], support = support)
}

is_change <- function(columns) {
  c(TRUE, colSums(columns[, -1, drop = FALSE] != columns[, -ncol(columns), drop = FALSE]) > 0)
}

refit_error <- function(x, fixed, y, held_out) {
  base <- cbind(1, fixed)
  design <- cbind(base, x)
  fit <- stats::lm.fit(design[-held_out, , drop = FALSE], y[-held_out])
  coef <- fit$coefficients
  if (anyNA(coef)) coef <- shortest_fit(design[-held_out, , drop = FALSE], y[-held_out], ncol(base))
  mean((y[held_out] - design[held_out, , drop = FALSE] %*% coef)^2)
}

# Dependent columns have many least-squares fits, which predict other rows differently. This one is
# the shortest on the standardised scale: first in the features, then in the covariates.
shortest_fit <- function(design, y, n_base) {
  shortest <- function(x, y, spreads) {
    if (ncol(x) == 0) return(matrix(0, 0, NCOL(y)))
    parts <- svd(sweep(x, 2, spreads, "/"))
    inverses <- ifelse(parts$d > 1e-7 * sqrt(nrow(x)), 1 / parts$d, 0)
    parts$v %*% (inverses * crossprod(parts$u, y)) / spreads
  }
  z <- scale(design[, -1, drop = FALSE], scale = FALSE)
  spreads <- apply(z, 2, stats::sd)
  spreads[spreads == 0] <- Inf
  is_fixed <- seq_len(ncol(z)) < n_base
  fixed <- z[, is_fixed, drop = FALSE]
  x <- z[, !is_fixed, drop = FALSE]
  on_fixed <- function(values) shortest(fixed, values, spreads[is_fixed])
  slopes <- shortest(x - fixed %*% on_fixed(x), y - mean(y), spreads[!is_fixed])
  coef <- c(on_fixed(y - mean(y) - x %*% slopes), slopes)
  c(mean(y) - sum(attr(z, "scaled:center") * coef), coef)
}

screen_and_clean <- function(x, y, grids, splits, folds, model, aggregate = "bh") {
  is_fixed <- is_covariate(x, model)
  no_evidence <- sum(!is_fixed)
  values <- matrix(no_evidence, nrow(splits), ncol(x))
  screened <- matrix(FALSE, nrow(splits), ncol(x))
  for (i in seq_len(nrow(splits))) {
    rows <- splits[i, ]
    kept <- cross_validate(x[rows, , drop = FALSE], y[rows], grids[[i]], folds[[i]], model)$support
    screened[i, ] <- kept
    used <- kept | is_fixed
    if (any(kept)) values[i, used] <- sum(kept) * t_test(x[!rows, used, drop = FALSE], y[!rows])
  }
  values[is.na(values)] <- no_evidence
  combine <- switch(aggregate,
    # p.adjust caps at 1, so the values are brought below 1 and back.
    bh = function(p) no_evidence * min(stats::p.adjust(p / no_evidence, "BH")),
    quantile = function(p) {
      levels <- seq_along(p) / length(p)
      min(no_evidence, (1 - log(0.05)) * (sort(p) / levels)[levels >= 0.05])
    }
  )
  pvalues <- apply(values[, !is_fixed, drop = FALSE], 2, combine)
  list(pvalues = pvalues, split_pvalues = values, screened = screened)
}

# The p-value of each column, or NA where its coefficient is not identified. lm drops only the
# later of two identical columns, and would give the earlier one all the credit.
t_test <- function(x, y) {
  fit <- stats::lm(y ~ x)
  p <- rep(NA_real_, ncol(x) + 1)
  p[!is.na(fit$coefficients)] <- stats::coef(summary(fit))[, 4]
  adds_rank <- function(j) qr(cbind(1, x[, -j, drop = FALSE]))$rank < fit$rank
  ifelse(vapply(seq_len(ncol(x)), adds_rank, TRUE), p[-1], NA)
}

# The fit with no penalty, by coxph or glm.
unpenalised <- function(x, y, model) {
  w <- if (is.null(model$row_weights)) rep(1, nrow(x)) else model$row_weights
  shift <- if (is.null(model$offset)) numeric(nrow(x)) else model$offset
  offset <- stats::offset
  if (model$family == "cox") {
    strata <- survival::strata
    layer <- if (is.null(model$strata)) numeric(nrow(x)) else model$strata
    control <- survival::coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)
    fit <- survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ x + offset(shift) + strata(layer), weights = w, ties = model$ties, control = control)
    return(list(coef = stats::coef(fit)))
  }
  # The quasi families have the same fits, and allow any weights.
  family <- switch(model$family, gaussian = stats::gaussian, binomial = stats::quasibinomial, poisson = stats::quasipoisson)
  list(coef = stats::coef(stats::glm(y ~ x + offset(shift), family, weights = w, control = list(epsilon = 1e-14)))[-1])
}
