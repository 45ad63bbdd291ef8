# The interface of the package stabs, over stability_selection(q_rule = "each").

stabsel <- function(x, ...) UseMethod("stabsel")

stabsel.matrix <- function(x, y, fitfun = lars.lasso, args.fitfun = list(), cutoff, q, PFER,
                           folds = subsample(rep(1, nrow(x)), B = B),
                           B = ifelse(sampling.type == "MB", 100, 50),
                           assumption = c("unimodal", "r-concave", "none"),
                           sampling.type = c("SS", "MB"), papply = NULL, mc.preschedule = FALSE,
                           verbose = TRUE, FWER, eval = TRUE, mc.cores = 1, ...) {
  refuse_extras(...)
  if (!missing(FWER)) refuse("FWER is not supported; give PFER, which bounds it.")
  sampling.type <- match.arg(sampling.type)
  selector <- fitfun_selector(tryCatch(fitfun, error = conditionMessage), args.fitfun)
  if (NCOL(y) > 1) refuse("stabsel() takes one response; use stability_selection() for several.")
  if (!missing(folds)) {
    checked_masks(folds, nrow(x), "folds")
    if (missing(B)) B <- ncol(folds)
    if (!isTRUE(B == ncol(folds))) refuse("folds has ", ncol(folds), " columns, but B is ", B, "; leave out B.")
  }
  settings <- bound_settings(
    ncol(x), if (!missing(cutoff)) cutoff, if (!missing(q)) q, if (!missing(PFER)) PFER, B,
    match.arg(assumption), sampling.type
  )
  if (!eval) return(settings)
  if (is.null(colnames(x))) colnames(x) <- seq_len(ncol(x))
  is_paired <- sampling.type == "SS"
  fit <- stability_selection(x, y, selector,
    q = settings$q, threshold = settings$cutoff, q_rule = "each", assumption = settings$assumption,
    sampling = if (is_paired) "complementary" else "independent",
    subsamples = if (is_paired) cbind(folds, 1 - folds) else folds, n_jobs = mc.cores
  )
  as_stabsel(fit, settings, generic_call(match.call()))
}

stabsel.data.frame <- function(x, y, intercept = FALSE, ...) {
  frame <- stats::model.frame(~., x, na.action = stats::na.pass) # No row is dropped in silence.
  design <- stats::model.matrix(if (intercept) ~. else ~ . - 1, frame)
  fit <- stabsel.matrix(design, y, ...)
  if (inherits(fit, "pystabs_stabsel")) fit$call <- generic_call(match.call())
  fit
}

stabsel.default <- function(x, ...) {
  if (!inherits(x, "Matrix")) {
    refuse(
      "stabsel() takes a matrix, a data frame or its own result; got a ", class(x)[1], ". Use ",
      "stability_selection() for a formula, and the package stabs for boosted models."
    )
  }
  stabsel.matrix(x, ...)
}

stabsel.pystabs_stabsel <- function(x, cutoff, PFER, assumption = x$assumption, ...) {
  refuse_extras(...)
  assumption <- match.arg(assumption, c("unimodal", "r-concave", "none"))
  if (missing(cutoff) && missing(PFER)) return(restated(x, x$cutoff, NULL, assumption))
  restated(x, if (!missing(cutoff)) cutoff, if (!missing(PFER)) PFER, assumption)
}

restated <- function(fit, cutoff, PFER, assumption) {
  if (is.null(cutoff) == is.null(PFER)) refuse("Give either cutoff or PFER; with the fitted q, one fixes the other.")
  settings <- bound_settings(fit$p, cutoff, fit$q, PFER, fit$B, assumption, fit$sampling.type)
  fields <- call_python("rethreshold", saved = fit$saved, threshold = settings$cutoff, assumption = settings$assumption)
  call <- as.call(c(quote(stabsel), fit$call, cutoff = cutoff, PFER = PFER, assumption = settings$assumption))
  as_stabsel(new_analysis(fields, c("pystabs_stability", "pystabs_analysis"), call), settings, call)
}

as_stabsel <- function(fit, settings, call) {
  phat <- matrix(0, settings$p, length(fit$lambdas), dimnames = list(fit$features, paste0("s", seq_along(fit$lambdas) - 1)))
  phat[match(fit$path_rows$feature, fit$features), ] <- fit$path
  settings$PFER <- fit$bound
  fields <- c(
    list(phat = phat, selected = fit$selected, max = fit$stability), unclass(settings),
    list(call = call, q.measured = fit$q)
  )
  fields <- c(fields, unclass(fit)[setdiff(names(fit), names(fields))])
  structure(fields, class = c("pystabs_stabsel", class(fit), "stabsel"))
}

generic_call <- function(call) replace(call, 1, list(quote(stabsel)))

refuse_extras <- function(...) {
  if (...length()) {
    name <- c(names(list(...)), "")[1]
    refuse(if (nzchar(name)) name else "An unnamed argument", " is not supported here; see ?stabsel.")
  }
}

stabsel_parameters <- function(p, ...) UseMethod("stabsel_parameters")

stabsel_parameters.default <- function(p, cutoff, q, PFER,
                                       B = ifelse(sampling.type == "MB", 100, 50),
                                       assumption = c("unimodal", "r-concave", "none"),
                                       sampling.type = c("SS", "MB"), verbose = FALSE, FWER, ...) {
  refuse_extras(...)
  if (!missing(FWER)) refuse("FWER is not supported; give PFER, which bounds it.")
  sampling.type <- match.arg(sampling.type)
  bound_settings(
    p, if (!missing(cutoff)) cutoff, if (!missing(q)) q, if (!missing(PFER)) PFER, B,
    match.arg(assumption), sampling.type
  )
}

stabsel_parameters.pystabs_stabsel <- function(p, ...) parameters(p)

parameters <- function(object) {
  if (!inherits(object, c("pystabs_stabsel", "pystabs_parameters"))) refuse("object must be a result of stabsel().")
  names <- c("cutoff", "q", "PFER", "specifiedPFER", "p", "B", "sampling.type", "assumption")
  structure(unclass(object)[names], class = c("pystabs_parameters", "stabsel_parameters"))
}

bound_settings <- function(p, cutoff, q, PFER, B, assumption, sampling.type) {
  if (is.null(cutoff) + is.null(q) + is.null(PFER) != 1) refuse("Give exactly two of cutoff, q and PFER.")
  check_count(B, "B")
  if (!is.null(q)) check_count(q, "q")
  if (sampling.type == "MB") assumption <- "none"
  bound <- function(...) {
    error_bound(p, ..., assumption = assumption, n_subsamples = if (sampling.type == "MB") B else 2 * B)
  }
  found <- bound(q = q, threshold = cutoff, pfer = PFER)
  if (is.null(q)) { # A subsample picks a whole number; the slack is for rounding alone.
    whole <- floor(found$q * (1 + 1e-12))
    if (whole < 1) refuse("Not even q = 1 keeps within this PFER; raise PFER or cutoff.")
    found <- bound(q = whole, threshold = cutoff)
  }
  settings <- list(
    cutoff = found$threshold, q = as.double(found$q), PFER = found$pfer,
    specifiedPFER = if (is.null(PFER)) found$pfer else PFER, p = p, B = B,
    sampling.type = sampling.type, assumption = assumption
  )
  parameters(structure(settings, class = "pystabs_parameters"))
}

check_count <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1 || !isTRUE(value >= 1 && value %% 1 == 0)) {
    refuse(name, " must be a whole number, at least 1; got ", toString(value), ".")
  }
}

print.pystabs_parameters <- function(x, heading = TRUE, ...) {
  if (heading) cat("Stability selection (sampling ", x$sampling.type, ", assumption ", x$assumption, ")\n", sep = "")
  cat(sprintf("cutoff = %.3g, q = %g of %g, PFER at most %.3g\n", x$cutoff, x$q, x$p, x$PFER))
  invisible(x)
}

subsample <- function(weights, B = 100, strata = NULL) {
  check_count(B, "B")
  if (!is.numeric(weights) || !all(weights %in% 0:1)) refuse("weights must be 0 or 1; rows cannot be weighted.")
  if (is.null(strata)) strata <- rep(1, length(weights))
  if (length(strata) != length(weights) || anyNA(strata)) refuse("strata needs a label for each weight.")
  folds <- matrix(0, length(weights), B)
  for (rows in split(which(weights == 1), strata[weights == 1], drop = TRUE)) {
    for (draw in seq_len(B)) folds[rows[sample.int(length(rows), length(rows) %/% 2)], draw] <- 1
  }
  folds
}
