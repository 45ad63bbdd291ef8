cross_validate <- function(x, y, alphas, folds, model) {
  errors <- list()
  for (held_out in split(seq_along(y), folds)) {
    train <- x[-held_out, , drop = FALSE]
    supports <- supports_within(train, y[-held_out], alphas, model, limit = nrow(train) / 2)
    if (ncol(supports) == 0) {
      stop("the first penalty selects more than half a fold's training rows; start higher.")
    }
    alphas <- alphas[seq_len(ncol(supports))]
    errors <- c(errors, list(apply(supports, 2, function(support) {
      refit_error(x[, support, drop = FALSE], y, held_out)
    })))
  }
  error <- rowMeans(do.call(cbind, lapply(errors, `[`, seq_along(alphas))))
  best <- which.min(error)
  support <- whole_path(x, y, alphas[seq_len(best)], model)$coef[, best] != 0
  list(alphas = alphas, error = error, alpha = alphas[best], support = support)
}

refit_error <- function(x, y, held_out) {
  design <- cbind(1, x)
  coef <- stats::lm.fit(design[-held_out, , drop = FALSE], y[-held_out])$coefficients
  coef[is.na(coef)] <- 0 # Columns that repeat earlier ones.
  mean((y[held_out] - design[held_out, , drop = FALSE] %*% coef)^2)
}

screen_and_clean <- function(x, y, grids, splits, folds, model) {
  no_evidence <- ncol(x)
  values <- matrix(no_evidence, nrow(splits), ncol(x))
  screened <- matrix(FALSE, nrow(splits), ncol(x))
  for (i in seq_len(nrow(splits))) {
    rows <- splits[i, ]
    kept <- cross_validate(x[rows, , drop = FALSE], y[rows], grids[[i]], folds[[i]], model)$support
    screened[i, ] <- kept
    if (any(kept)) values[i, kept] <- sum(kept) * t_test(x[!rows, kept, drop = FALSE], y[!rows])
  }
  values[is.na(values)] <- no_evidence
  # p.adjust caps at 1, so the values are brought below 1 and back.
  combine <- function(p) no_evidence * min(stats::p.adjust(p / no_evidence, "BH"))
  list(pvalues = apply(values, 2, combine), split_pvalues = values, screened = screened)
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
