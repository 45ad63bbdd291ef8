# The arguments of a call: gathering them, and making sure that none is ignored in silence.

# Other names that the fitting functions take: those of the package parallel, and of Python.
ALIASES <- c(mc.cores = "n_jobs", sample_weight = "weights")

# Return the calling function's arguments, evaluated.
arguments <- function() {
  caller <- sys.parent()
  frame <- sys.frame(caller)
  names <- setdiff(names(formals(sys.function(caller))), "...")
  late <- intersect(c("weights", "offset"), names)
  given <- sapply(setdiff(names, late), get, envir = frame, simplify = FALSE)
  columns <- if (inherits(given[["x"]], "formula")) colnames(if (is.null(given$data)) given[["y"]] else given$data)
  for (name in late) given[name] <- list(value_or_column(name, frame, columns, environment(given[["x"]])))
  others <- if ("..." %in% names(formals(sys.function(caller)))) eval(quote(list(...)), frame)
  for (name in filled_names(names(others), length(others), "the unnamed argument ")) {
    own <- ALIASES[name]
    if (!own %in% names) refuse("There is no argument ", name, "; see the function's help page.")
    if (!eval(call("missing", as.name(own)), frame)) refuse("Give ", name, " or ", own, ", not both.")
    given[own] <- others[name]
  }
  given
}

# As in lm(), weights = w means the column w of the data.
value_or_column <- function(name, frame, columns, home) {
  written <- eval(call("substitute", as.name(name)), frame)
  variables <- if (is.language(written) && operator_of(written) != "~") all.vars(written)
  if (length(variables) && all(variables %in% columns)) stats::as.formula(call("~", written), home) else get(name, frame)
}

# For a method whose answer an extra argument was meant to change.
refuse_extras <- function(..., .advice = "see the function's help page") {
  if (...length()) refuse(first_name(...), " is not supported here; ", .advice, ".")
}

# For a method that only shows a result. data.frame() passes on the arguments that are let through.
doubt_extras <- function(..., row.names = NULL, optional = NULL, stringsAsFactors = NULL) {
  if (...length()) doubt(first_name(...), " has no effect here.")
  if (!is.null(row.names)) doubt("row.names has no effect here.")
}

first_name <- function(...) {
  name <- c(...names(), "")[1]
  if (is.na(name) || !nzchar(name)) "An unnamed argument" else name
}
