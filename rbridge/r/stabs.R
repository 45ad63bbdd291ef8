stabsel_on_grid <- function(x, y, folds, q, alphas, model) {
  run_stabsel(x, y, folds, q, function(x, y, q) {
    supports <- cbind(FALSE, supports_within(x, y, alphas, model, limit = q))
    list(selected = supports[, ncol(supports)])
  })
}

# The frequencies at every penalty, and the mean number of columns picked anywhere on the way.
stabsel_path <- function(x, y, folds, alphas, model) {
  found <- run_stabsel(x, y, folds, 1, function(x, y, q) {
    path <- supports_of(whole_path(x, y, alphas, model), x, model)
    list(selected = rowSums(path) > 0, path = path)
  })
  list(phat = found$phat, union_size = sum(found$max))
}

stabsel_default <- function(x, y, folds, q, family) {
  run_stabsel(x, y, folds, q, function(x, y, q) stabs::glmnet.lasso(x, y, q, family = family))
}

# Also finds the penalty at which glmnet.lasso's call of glmnet stops on each subsample, and the
# frequencies there: as that call leaves them, and once glmnet has converged.
stabsel_default_stops <- function(x, y, folds, q, model) {
  stops <- numeric(ncol(folds))
  rough <- converged <- matrix(FALSE, ncol(x), ncol(folds))
  for (i in seq_along(stops)) {
    rows <- folds[, i]
    fit <- suppressWarnings(limited_glmnet(x[rows, ], y[rows], limits = list(pmax = q)))
    stops[i] <- min(fit$lambda)
    rough[, i] <- fit$beta[, length(fit$lambda)] != 0
    converged[, i] <- whole_path(x[rows, ], y[rows], stops[i], model)$coef != 0
  }
  list(
    max = stabsel_default(x, y, folds, q, "gaussian")$max,
    stops = stops, rough = rowMeans(rough), converged = rowMeans(converged)
  )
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
  list(max = result$max, phat = result$phat)
}

stabs_parameters <- function(assumption, ...) {
  sampling <- if (assumption == "none") "MB" else "SS"
  found <- stabs::stabsel_parameters(assumption = assumption, sampling.type = sampling, ...)
  unclass(found)[c("q", "cutoff", "PFER")]
}

# Solves for `wanted` at each row of the table `given`, which is a list of columns. Settings that
# stabs refuses give NA. With `converged`, its search for the r-concave bound runs to the end.
stabs_bounds <- function(given, wanted, assumption, converged) {
  parameters <- stabs::stabsel_parameters
  if (converged) parameters <- with_tight_optimize()$stabsel_parameters.default
  fixed <- list(assumption = assumption, sampling.type = if (assumption == "none") "MB" else "SS")
  solve <- function(i) {
    tryCatch(do.call(parameters, c(lapply(given, `[`, i), fixed))[[wanted]], error = function(e) NA)
  }
  list(values = vapply(seq_along(given$p), solve, 0))
}

# The functions of stabs, looking up `optimize` in an environment of ours. stabs is not altered.
with_tight_optimize <- function() {
  namespace <- asNamespace("stabs")
  home <- new.env(parent = namespace)
  for (name in ls(namespace)) {
    value <- namespace[[name]]
    if (is.function(value)) home[[name]] <- `environment<-`(value, home)
  }
  home$optimize <- function(...) stats::optimize(..., tol = 1e-12)
  home
}
