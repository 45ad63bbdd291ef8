# Formulas. A factor must stay one feature, and terms() cannot expand a dot over many thousands of
# columns, so model.matrix() is used for interactions alone.

# Return what recipe_frame() needs to make the same features from any data.
formula_recipe <- function(formula, data, taken) {
  data <- formula_data(data)
  response <- if (length(formula) == 3) all.vars(formula[[2]])
  terms <- formula_terms(formula[[length(formula)]], setdiff(names(data), c(response, taken)))
  unknown <- setdiff(all.vars(formula), c(".", names(data)))
  unknown <- unknown[!vapply(unknown, exists, NA, envir = environment(formula))]
  if (length(unknown)) refuse("The formula names ", quoted(unknown[1]), ", which is not in the data.")
  computed <- lapply(Filter(is.call, terms), function(term) {
    own <- stats::as.formula(call("~", term), environment(formula))
    frame <- stats::model.frame(own, data, na.action = stats::na.pass)
    list(terms = stats::terms(frame), levels = stats::.getXlevels(stats::terms(frame), frame))
  })
  outside <- setdiff(names(terms), c(names(computed), names(data)))
  list(names = names(terms), computed = computed, home = if (length(outside)) environment(formula))
}

formula_data <- function(data) {
  if (is.null(data) || is.data.frame(data)) {
    if (anyDuplicated(names(data))) {
      refuse("The data has several columns named ", quoted(names(data)[anyDuplicated(names(data))]), "; rename all but one.")
    }
    return(data)
  }
  if (!is.matrix(data)) refuse("A formula needs a data frame; got a ", class(data)[1], ".")
  formula_data(as.data.frame(data))
}

# Return the terms of a formula's right side, as a named list of expressions.
formula_terms <- function(side, dot) {
  if (identical(side, quote(.))) return(stats::setNames(lapply(dot, as.name), dot))
  if (is.name(side)) return(stats::setNames(list(side), as.character(side)))
  operator <- if (is.call(side)) deparse1(side[[1]]) else ""
  if (operator == "(") return(formula_terms(side[[2]], dot))
  if (operator %in% c("+", "-") && length(side) == 3 && !is.numeric(side[[3]])) {
    left <- formula_terms(side[[2]], dot)
    right <- formula_terms(side[[3]], dot)
    if (operator == "-") return(left[!names(left) %in% names(right)])
    return(c(left, right[!names(right) %in% names(left)]))
  }
  columns <- if ("." %in% all.vars(side)) list2DF(stats::setNames(as.list(dot), dot))
  terms <- stats::terms(stats::as.formula(call("~", side)), data = columns)
  if (!attr(terms, "intercept")) refuse("To drop the intercept, give the selector fit_intercept = FALSE.")
  if (!is.null(attr(terms, "offset"))) refuse("Offsets are not supported; pass the term in covariates.")
  terms <- lapply(attr(terms, "term.labels"), str2lang)
  stats::setNames(terms, vapply(terms, deparse1, ""))
}

recipe_frame <- function(recipe, data) {
  data <- formula_data(data)
  columns <- stats::setNames(as.list(data)[recipe$names], recipe$names)
  for (name in setdiff(recipe$names, setdiff(names(data), names(recipe$computed)))) {
    columns[[name]] <- if (name %in% names(recipe$computed)) {
      computed_term(recipe$computed[[name]], data)
    } else if (!is.null(recipe$home) && exists(name, recipe$home)) {
      get(name, recipe$home)
    } else {
      refuse("The formula names ", quoted(name), ", which is not in the data.")
    }
  }
  n_rows <- unique(vapply(columns, NROW, 1L))
  if (length(n_rows) != 1) refuse("The formula needs one or more terms, all of the same length.")
  structure(columns, class = "data.frame", row.names = frame_rows(data, n_rows))
}

frame_rows <- function(data, n_rows) {
  rows <- row_labels(data)
  if (length(rows) == n_rows) rows else .set_row_names(n_rows)
}

computed_term <- function(term, data) {
  frame <- stats::model.frame(term$terms, data, na.action = stats::na.pass, xlev = term$levels)
  if (ncol(frame) == 1) return(frame[[1]])
  stats::model.matrix(term$terms, frame)[, -1, drop = FALSE]
}

formula_response <- function(formula, data) {
  values <- eval(formula[[2]], formula_data(data), environment(formula))
  if (NCOL(values) > 1) return(values)
  list2DF(stats::setNames(list(drop(values)), deparse1(formula[[2]])))
}
