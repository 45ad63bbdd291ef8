# The error controls, and what can be done with their results.

stability_selection <- function(x, y = NULL, selector = lasso(), data = NULL, q = NULL,
                                threshold = NULL, pfer = NULL, n_subsamples = 100,
                                sample_fraction = 0.5, sampling = "independent",
                                assumption = "none", q_rule = "average", subsamples = NULL,
                                lambdas = NULL, covariates = NULL, strata = NULL, clusters = NULL,
                                missing = "error", seed = NULL, n_jobs = 1, objective = NULL) {
  analyse("StabilitySelection", "pystabs_stability", arguments(), match.call())
}

screen_and_clean <- function(x, y = NULL, selector = lasso(), data = NULL, pfer = 0.05,
                             n_splits = 10, cv = 10, aggregate = "bh", lambdas = NULL,
                             covariates = NULL, strata = NULL, clusters = NULL, missing = "error",
                             seed = NULL, n_jobs = 1, objective = NULL) {
  analyse("ScreenAndClean", "pystabs_screen_and_clean", arguments(), match.call())
}

cross_validation <- function(x, y = NULL, selector = lasso(), data = NULL, cv = 10, lambdas = NULL,
                             covariates = NULL, strata = NULL, clusters = NULL, missing = "error",
                             seed = NULL, n_jobs = 1) {
  analyse("CrossValidation", "pystabs_cross_validation", arguments(), match.call())
}

graph_selection <- function(x, data = NULL, rule = "or", q = NULL, threshold = NULL, pfer = NULL,
                            n_subsamples = 100, sample_fraction = 0.5, sampling = "independent",
                            assumption = "none", q_rule = "average", subsamples = NULL,
                            lambdas = NULL, covariates = NULL, strata = NULL, clusters = NULL,
                            missing = "error", seed = NULL, n_jobs = 1, objective = NULL) {
  analyse("GraphSelection", c("pystabs_graph", "pystabs_stability"), arguments(), match.call())
}

# Return the calling function's arguments, evaluated.
arguments <- function() {
  caller <- sys.parent()
  frame <- sys.frame(caller)
  sapply(names(formals(sys.function(caller))), get, envir = frame, simplify = FALSE)
}

analyse <- function(name, class, given, call) {
  has_selector <- "selector" %in% names(given)
  family <- if (has_selector) checked_selector(given$selector)$settings$family
  extras <- c("covariates", "strata", "clusters")
  study <- study_tables(given$x, given[["y"]], given$data, given[extras], family, has_selector)
  settings <- given[setdiff(names(given), c("x", "y", "data", "lambdas", "seed", "objective", extras))]
  settings[c("alphas", "random_state")] <- list(given$lambdas, seed_or_draw(given$seed))
  if (has_selector) settings$selector <- selector_node(given$selector, study)
  if (!is.null(given$subsamples)) settings$subsamples <- t(checked_masks(given$subsamples, study$n_rows, "subsamples"))
  if (length(given$cv) > 1) settings$cv <- as.integer(factor(given$cv))
  nodes <- study$nodes
  fields <- call_with_objective("analyse", given$objective,
    estimator = estimator(name, settings), x = nodes$x, y = nodes$y,
    covariates = nodes$covariates, strata = nodes$strata, clusters = nodes$clusters
  )
  new_analysis(fields, c(class, "pystabs_analysis"), call)
}

checked_masks <- function(masks, n_rows, role) {
  if (!is.matrix(masks) || is.character(masks) || nrow(masks) != n_rows || !all(masks %in% 0:1)) {
    refuse(role, " must be a matrix of 0 and 1, with ", n_rows, " rows and a column for each subsample.")
  }
  masks
}

new_analysis <- function(fields, class, call) {
  is_graph <- "pystabs_graph" %in% class
  for (name in intersect(c("support", "stability", "pvalues"), names(fields))) {
    if (is.matrix(fields[[name]])) {
      dimnames(fields[[name]]) <- list(fields$features, if (is_graph) fields$features else fields$responses)
    } else {
      names(fields[[name]]) <- fields$features
    }
  }
  if (is_graph) {
    fields$edges <- fields$table[fields$table$selected, ]
    fields$selected <- cbind(
      feature = match(fields$edges$feature, fields$features),
      neighbour = match(fields$edges$neighbour, fields$features)
    )
  } else {
    fields$selected <- which(rowSums(as.matrix(fields$support)) > 0)
  }
  if (!is.null(fields$folds)) fields$folds[fields$folds == 0] <- NA
  if (!is.null(fields[["path"]])) rownames(fields$path) <- element_names(fields$path_rows, fields)
  fields$call <- call
  structure(fields, class = class)
}

# Name the rows of a table whose first two columns say what each element is.
element_names <- function(table, fit) {
  if (length(fit$responses) == 1) return(table[[1]])
  paste(table[[1]], table[[2]], sep = if (length(fit$responses)) ": " else " - ")
}

rethreshold <- function(fit, threshold = NULL, pfer = NULL) {
  if (inherits(fit, "pystabs_stabsel")) return(restated(fit, threshold, pfer, fit$assumption))
  if (inherits(fit, "pystabs_stability")) {
    fields <- call_with_objective("rethreshold", fit$objective, saved = fit$saved, threshold = threshold, pfer = pfer)
  } else if (!inherits(fit, "pystabs_screen_and_clean")) {
    refuse("Only a result of stability selection or of screen and clean has a threshold to change.")
  } else if (!is.null(threshold) || is.null(pfer)) {
    refuse("Screen and clean selects by p-value; give pfer alone.")
  } else {
    fields <- call_with_objective("rethreshold", fit$objective, saved = fit$saved, pfer = pfer)
  }
  call <- as.call(c(quote(rethreshold), fit$call, threshold = threshold, pfer = pfer))
  new_analysis(fields, class(fit), call)
}

group_stability <- function(fit, groups = NULL) {
  if (!inherits(fit, "pystabs_stability") || inherits(fit, "pystabs_graph")) {
    refuse("fit must be a result of stability_selection() or stabsel().")
  }
  call_python("group_stability", saved = fit$saved, groups = named_groups(groups, fit$features, "groups"))
}

write_report <- function(fit, path, audit = NULL) {
  if (!inherits(fit, "pystabs_analysis")) refuse("fit must be the result of an error control.")
  if (!is.character(path) || length(path) != 1 || is.na(path)) refuse("path must be the name of one file.")
  # After do.call() the call holds the data themselves.
  lines <- deparse(fit$call, width.cutoff = 100, nlines = 11)
  command <- paste(c(utils::head(lines, 10), if (length(lines) > 10) "..."), collapse = "\n")
  if (!is.null(audit)) audit <- saved_audit(audit)
  call_python("write_report", saved = fit$saved, path = path.expand(path), command = command, audit = audit)
  invisible(path)
}

selected <- function(object, ...) UseMethod("selected")

selected.pystabs_analysis <- function(object, ...) object$selected

print.pystabs_analysis <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.pystabs_analysis <- function(object, runners_up = 5, ...) {
  utils::head(object$table, sum(object$table$selected) + runners_up)
}

as.data.frame.pystabs_analysis <- function(x, ...) x$table

error_bound <- function(n_elements, q = NULL, threshold = NULL, pfer = NULL, assumption = "none",
                        n_subsamples = 100) {
  structure(do.call(call_python, c("error_bound", arguments())), class = "pystabs_bound")
}

print.pystabs_bound <- function(x, ...) {
  writeLines(strwrap(x$text))
  invisible(x)
}

as.data.frame.pystabs_bound <- function(x, ...) list2DF(unclass(x)[names(x) != "text"])
