# The result of an error control, and what can be done with it.

new_analysis <- function(fields, class, call) {
  is_graph <- "pystabs_graph" %in% class
  for (name in intersect(c("support", "stability", "pvalues", "inclusion"), names(fields))) {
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
  if (!is.null(fields$region_table)) fields <- with_regions(fields)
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

rethreshold <- function(fit, threshold = NULL, pfer = NULL, fdr = NULL) {
  limits <- Filter(Negate(is.null), list(threshold = threshold, pfer = pfer, fdr = fdr))
  if (inherits(fit, "pystabs_regions")) {
    if (!is.null(threshold)) refuse("Regions are selected by their probability; give pfer or fdr.")
  } else if (inherits(fit, "pystabs_screen_and_clean")) {
    if (!identical(names(limits), "pfer")) refuse("Screen and clean selects by p-value; give pfer alone.")
  } else if (!inherits(fit, c("pystabs_stability", "stabsel"))) {
    refuse("Only a result of stability selection, of regions or of screen and clean has a threshold to change.")
  } else if (!is.null(fdr)) {
    refuse("fdr is for region_selection(); give threshold or pfer.")
  }
  if (inherits(fit, "pystabs_stabsel")) return(restated(fit, threshold, pfer, fit$assumption))
  if (inherits(fit, "stabsel")) return(do.call(stabsel, c(list(fit), cutoff = threshold, PFER = pfer)))
  fields <- do.call(call_with_objective, c(list("rethreshold", fit$objective, saved = fit$saved), limits))
  fields$na.action <- fit[["na.action"]]
  new_analysis(fields, class(fit), as.call(c(quote(rethreshold), fit$call, limits)))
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

selected.pystabs_analysis <- function(object, ...) {
  refuse_extras(...)
  object$selected
}

print.pystabs_analysis <- function(x, ...) {
  doubt_extras(...)
  writeLines(x$text)
  invisible(x)
}

summary.pystabs_analysis <- function(object, runners_up = 5, ...) {
  doubt_extras(...)
  utils::head(object$table, sum(object$table$selected) + runners_up)
}

as.data.frame.pystabs_analysis <- function(x, ...) {
  doubt_extras(...)
  x$table
}
