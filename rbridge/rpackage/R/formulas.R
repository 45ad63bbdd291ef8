# Formulas. A factor must stay one feature, and terms() cannot expand a dot over many thousands of
# columns, so model.matrix() is used for interactions alone.

# Return what recipe_frame() needs to make the same features from any data.
formula_recipe <- function(formula, data, taken) {
  data <- formula_data(data)
  response <- if (length(formula) == 3) all.vars(formula[[2]])
  terms <- formula_terms(formula[[length(formula)]], setdiff(names(data), c(response, taken)))
  unknown <- setdiff(all.vars(formula), c(".", names(data)))
  is_found <- vapply(unknown, exists, NA, envir = environment(formula))
  if (!all(is_found)) refuse(not_in_data(unknown[!is_found][1]))
  check_for_functions(formula, unknown, terms)
  computed <- lapply(Filter(is.call, terms), function(term) {
    own <- stats::as.formula(call("~", term), environment(formula))
    frame <- stats::model.frame(own, data, na.action = stats::na.pass)
    list(terms = stats::terms(frame), levels = stats::.getXlevels(stats::terms(frame), frame))
  })
  outside <- setdiff(names(terms), c(names(computed), names(data)))
  list(names = names(terms), computed = computed, home = if (length(outside)) environment(formula))
}

not_in_data <- function(name) paste0("The formula names ", quoted(name), ", which is not in the data.")

# A misspelt column can be the name of a function, as time is. Only inside a term is that meant.
check_for_functions <- function(formula, outside, terms) {
  functions <- Filter(function(name) is.function(get(name, environment(formula))), outside)
  for (name in functions) {
    if (name %in% names(terms)) refuse(not_in_data(name))
    if (!name %in% unlist(lapply(c(terms, if (length(formula) == 3) formula[[2]]), all.vars))) {
      doubt(not_in_data(name), " Removing it did nothing; check its spelling.")
    }
  }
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
  if (operator_of(side) == "(") return(formula_terms(side[[2]], dot))
  if (is_sum(side)) return(summed_terms(side, dot))
  columns <- if ("." %in% all.vars(side)) list2DF(stats::setNames(as.list(dot), dot))
  terms <- stats::terms(stats::as.formula(call("~", side)), data = columns)
  if (!attr(terms, "intercept")) refuse("To drop the intercept, give the selector fit_intercept = FALSE.")
  if (!is.null(attr(terms, "offset"))) refuse("Offsets are not supported; pass the term in covariates.")
  terms <- lapply(attr(terms, "term.labels"), str2lang)
  stats::setNames(terms, vapply(terms, deparse1, ""))
}

operator_of <- function(side) if (is.call(side)) deparse1(side[[1]]) else ""

is_sum <- function(side) operator_of(side) %in% c("+", "-") && length(side) == 3 && !is.numeric(side[[3]])

# A loop, since recursion would overflow the stack on a formula that spells out 1,000 features.
summed_terms <- function(side, dot) {
  parts <- list()
  is_minus <- logical()
  while (is_sum(side)) {
    parts[[length(parts) + 1]] <- formula_terms(side[[3]], dot)
    is_minus[length(parts)] <- operator_of(side) == "-"
    side <- side[[2]]
  }
  parts <- c(parts, list(formula_terms(side, dot)))
  is_minus <- rep(rev(c(is_minus, FALSE)), rev(lengths(parts)))
  terms <- do.call(c, rev(parts))
  keys <- term_keys(terms)
  removals <- rev(which(is_minus))
  last_removal <- removals[match(keys, keys[removals])]
  kept <- which(is.na(last_removal) | seq_along(terms) > last_removal)
  terms[kept[!duplicated(keys[kept])]]
}

# The same text for a:b and b:a. Only calls are deparsed, since a dot can stand for very many names.
term_keys <- function(terms) {
  factors <- function(term) {
    if (operator_of(term) == ":") c(factors(term[[2]]), factors(term[[3]])) else deparse1(term, backtick = TRUE)
  }
  in_order <- function(term) paste(sort(factors(term), method = "radix"), collapse = ":")
  is_call <- vapply(terms, is.call, NA)
  replace(sprintf("`%s`", names(terms)), is_call, vapply(terms[is_call], in_order, ""))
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
      refuse(not_in_data(name))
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
