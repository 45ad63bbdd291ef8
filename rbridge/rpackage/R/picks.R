# Subsamples that are fitted in R, by any function or by mboost. Python counts the votes.

# Return, for each subsample, the logical matrix (variables by steps) of what fitfun selects.
fitfun_paths <- function(fitfun, arguments, x, y, q, subsamples, apply) {
  seeds <- sample.int(.Machine$integer.max, ncol(subsamples) + 1) # The same draws under any papply.
  on.exit(set.seed(seeds[length(seeds)]))
  fits <- each_subsample(apply, seq_len(ncol(subsamples)), function(at) {
    set.seed(seeds[at])
    rows <- subsamples[, at] == 1
    part <- list(x = x[rows, , drop = FALSE], y = if (length(dim(y)) == 2) y[rows, , drop = FALSE] else y[rows], q = q)
    do.call(fitfun, c(part, arguments), quote = TRUE)
  })
  lapply(fits, as_path, ncol(x))
}

# Run on every subsample. Another process would lose the conditions, so they return as values.
each_subsample <- function(apply, items, run) {
  force(run)
  outcomes <- apply(items, function(item) {
    doubts <- character()
    keep <- function(warning) {
      doubts <<- union(doubts, conditionMessage(warning))
      tryInvokeRestart("muffleWarning")
    }
    tryCatch(list(value = withCallingHandlers(run(item), warning = keep), doubts = doubts), error = identity)
  })
  if (!is.list(outcomes) || length(outcomes) != length(items)) refuse("papply must return a list with an item for each subsample, as lapply does.")
  for (at in seq_along(outcomes)) {
    if (inherits(outcomes[[at]], "error")) refuse("The fit failed on subsample ", at, ": ", conditionMessage(outcomes[[at]]))
    if (!is.list(outcomes[[at]])) refuse("The process that fitted subsample ", at, " ended without a result; try papply = lapply.")
  }
  counts <- table(unlist(lapply(outcomes, `[[`, "doubts")))
  for (text in names(counts)) doubt("On ", counts[[text]], " subsample(s) the fit warned: ", text)
  lapply(outcomes, `[[`, "value")
}

# Return papply as a function of (items, run), with the options that are meant for it.
applier <- function(papply, mc.cores, mc.preschedule, ...) {
  papply <- if (is.null(papply)) parallel::mclapply else match.fun(papply)
  options <- list(mc.cores = mc.cores, mc.preschedule = mc.preschedule)
  taken <- names(formals(papply))
  if (identical(papply, lapply)) refuse_extras(...)
  for (name in setdiff(...names(), taken)) if (identical(papply, parallel::mclapply)) refuse(name, " is not supported here; see ?stabsel.")
  options <- c(options[names(options) %in% taken], list(...))
  function(items, run) do.call(papply, c(list(items, run), options))
}

as_path <- function(fit, p) {
  selected <- if (is.list(fit)) fit[["selected"]] else fit
  path <- if (is.list(fit)) fit[["path"]]
  if (!is.null(path)) path <- as.matrix(path)
  is_mask <- function(mask) (is.logical(mask) || is.numeric(mask)) && NROW(mask) == p && all(mask %in% 0:1)
  if (!is_mask(selected) || NCOL(selected) != 1 || !(is.null(path) || is_mask(path))) {
    refuse(
      "fitfun must return list(selected, path), with TRUE or FALSE in selected for each of the ", p,
      " columns, and in path, if any, a row for each."
    )
  }
  if (!length(path) || any(path[, ncol(path)] != selected)) path <- cbind(path, selected)
  path == 1
}

# A path that ends early keeps its last model.
tally <- function(paths, names, subsamples, settings, selector) {
  n_steps <- max(vapply(paths, ncol, 1L))
  picks <- do.call(rbind, lapply(seq_along(paths), function(at) {
    cells <- which(paths[[at]][, pmin(seq_len(n_steps), ncol(paths[[at]])), drop = FALSE], arr.ind = TRUE)
    cbind(rep(at, nrow(cells)), cells[, 2], cells[, 1])
  }))
  fields <- call_python("tally",
    picks = picks - 1L, names = vector_node(names), subsamples = t(subsamples), selector = selector,
    q = settings$q, threshold = settings$cutoff, assumption = settings$assumption, sampling = sampling_of(settings)
  )
  fields$fitted_in_r <- TRUE
  new_analysis(fields, c("pystabs_stability", "pystabs_analysis"), NULL)
}

stabsel.mboost <- function(x, cutoff, q, PFER, ..., folds = stabs::subsample(stats::model.weights(x), B = B),
                           B = ifelse(sampling.type == "MB", 100, 50),
                           assumption = c("unimodal", "r-concave", "none"), sampling.type = c("SS", "MB"),
                           papply = NULL, mc.preschedule = FALSE, eval = TRUE, mc.cores = 1) {
  if (!requireNamespace("mboost", quietly = TRUE)) refuse('A boosted model needs mboost; run install.packages("mboost").')
  sampling.type <- match.arg(sampling.type)
  if (!missing(folds)) B <- number_of_folds(folds, length(stats::model.weights(x)), if (!missing(B)) B)
  settings <- bound_settings(
    length(stats::variable.names(x)), if (!missing(cutoff)) cutoff, if (!missing(q)) q, if (!missing(PFER)) PFER, B,
    match.arg(assumption), sampling.type
  )
  if (!eval) return(settings)
  force(folds)
  # mboost reports frequencies alone, so the learners that each subsample took are noted on the way.
  apply <- applier(papply, mc.cores, mc.preschedule)
  taken <- NULL
  noting <- function(X, FUN, ...) taken <<- each_subsample(apply, X, function(item) FUN(item, ...))
  theirs <- their_method("stabsel", "mboost")(x,
    q = settings$q, cutoff = 1, folds = folds, B = B, assumption = "none", sampling.type = sampling.type,
    papply = noting, ...
  )
  paths <- lapply(taken, function(learners) {
    entries <- match(seq_len(settings$p), utils::head(unique(learners), settings$q), nomatch = settings$q + 1)
    outer(entries, 0:settings$q, "<=")
  })
  fit <- tally(paths, unname(names(theirs$max)), with_complements(folds, settings), settings, "boosting")
  if (!isTRUE(all.equal(unname(fit$stability), unname(theirs$max)))) {
    refuse("This version of mboost counts its learners in a way that pystabs does not know; use stabs::stabsel().")
  }
  as_stabsel(fit, settings, generic_call(match.call()))
}

stabsel_parameters.mboost <- function(p, ...) stabsel.mboost(p, ..., eval = FALSE)
