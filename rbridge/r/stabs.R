stabsel_on_grid <- function(x, y, folds, q, alphas, model) {
  run_stabsel(x, y, folds, q, function(x, y, q) {
    supports <- cbind(FALSE, supports_within(x, y, alphas, model, limit = q))
    list(selected = supports[, ncol(supports)])
  })
}

stabsel_default <- function(x, y, folds, q, family) {
  run_stabsel(x, y, folds, q, function(x, y, q) stabs::glmnet.lasso(x, y, q, family = family))
}

run_stabsel <- function(x, y, folds, q, fit) {
  # stabs drops a subsample that fails and goes on, which would change the frequencies.
  failure <- NULL
  watched <- function(x, y, q) {
    withCallingHandlers(fit(x, y, q), error = function(condition) failure <<- condition)
  }
  # The cutoff is required, but has no bearing on the frequencies. One core, as a fork would
  # copy the Python process around R.
  result <- try(silent = TRUE, stabs::stabsel(
    x, y,
    fitfun = watched, q = q, cutoff = 1, folds = 1 * folds, B = ncol(folds),
    sampling.type = "MB", verbose = FALSE, mc.cores = 1
  ))
  if (!is.null(failure)) stop("a subsample failed: ", conditionMessage(failure))
  if (inherits(result, "try-error")) stop(attr(result, "condition"))
  list(max = result$max)
}

stabs_parameters <- function(assumption, ...) {
  sampling <- if (assumption == "none") "MB" else "SS"
  found <- stabs::stabsel_parameters(assumption = assumption, sampling.type = sampling, ...)
  unclass(found)[c("q", "cutoff", "PFER")]
}
