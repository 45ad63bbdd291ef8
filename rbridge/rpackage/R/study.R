# From the data arguments of a call to the tables of a study, which all have the same rows.

EXTRAS <- c("covariates", "strata", "clusters", "weights", "offset")

# Return the tables as nodes for Python, with their names and the recipes of their formulas.
study_tables <- function(x, y, data, extras, family = "gaussian", needs_y = TRUE, na.action = NULL) {
  study <- evaluated(x, y, data, Filter(Negate(is.null), extras), needs_y)
  if (needs_y && is.null(study$parts[["y"]])) refuse("The response is missing; pass y, or a formula as x.")
  if (!is.null(na.action) && !inherits(x, "formula")) refuse('na.action goes with a formula; without one, use missing = "drop".')
  x <- study$x
  parts <- study$parts
  if (inherits(parts[["y"]], "Surv")) parts$y <- survival_table(parts$y, family)
  if (inherits(x, "pystabs_plink")) {
    shared <- shared_samples(x, parts)
    x <- shared$x
    parts <- shared$parts
  } else {
    x <- as_table(x, "x", "V")
  }
  tables <- c(list(x = x), Map(function(part, role) aligned(part, role, x), parts, names(parts)))
  if (!is.null(na.action)) tables <- without_missing(tables, match.fun(na.action))
  classes <- NULL
  if (isTRUE(family %in% c("binomial", "multinomial")) && identical(ncol(tables[["y"]]), 1L)) {
    labels <- tables$y[, 1]
    labels[labels %in% c("", Inf, -Inf)] <- NA
    classes <- sort(unique(unname(labels)))
    tables$y <- list2DF(stats::setNames(list(factor(labels, classes)), colnames(tables$y)))
  }
  rows <- row_labels(tables$x)
  nodes <- lapply(tables, table_node, if (is.null(rows)) seq_len(nrow(tables$x)) else rows)
  names(nodes)[names(nodes) == "weights"] <- "sample_weight"
  list(
    nodes = nodes, features = colnames(x), responses = colnames(tables[["y"]]), n_rows = nrow(tables$x),
    classes = classes, recipes = study$recipes, layouts = study$layouts, na.action = attr(tables, "na.action")
  )
}

study_of <- function(given, family, needs_y = TRUE) {
  extras <- given[intersect(EXTRAS, names(given))]
  study_tables(given[["x"]], given[["y"]], given$data, extras, family, needs_y, given$na.action)
}

# Return x and the other parts of the study, with every formula replaced by its values.
evaluated <- function(x, y, data, extras, needs_y) {
  formula <- if (inherits(x, "formula")) x
  if (!is.null(formula) && is.null(data)) {
    data <- y
  } else if (!is.null(formula) && !is.null(y)) {
    refuse("With a formula the response comes from data; leave out y.")
  } else if (is.null(formula) && !is.null(data)) {
    refuse("data goes with a formula; without one, pass the features as x.")
  }
  source <- if (is.null(formula)) x else data
  is_formula <- function(value) inherits(value, "formula")
  taken <- unlist(lapply(Filter(is_formula, extras), all.vars))
  if (inherits(source, "pystabs_plink") && is.null(formula)) source <- named_columns(x, as.character(taken))
  recipes <- list()
  if (!is.null(formula)) {
    if ((length(formula) == 3) != needs_y) {
      refuse("The formula must look like ", if (needs_y) "y ", "~ . or ", if (needs_y) "y ", "~ a + b.")
    }
    margins <- if (is_formula(extras$covariates)) formula_terms(extras$covariates[[2]], character())
    recipes$x <- formula_recipe(formula, data, taken, margins)
    specials <- special_formulas(recipes$x, environment(formula))
    for (role in intersect(names(specials), names(extras))) refuse("Give ", role, " in the formula or as an argument, not both.")
    extras <- c(extras, specials)
    x <- recipe_frame(recipes$x, data)
    y <- if (needs_y) formula_response(formula, data)
  } else if (any(colnames(x) %in% taken)) {
    x <- x[, !colnames(x) %in% taken, drop = FALSE]
  }
  for (role in names(Filter(is_formula, extras))) {
    is_number <- role %in% c("weights", "offset")
    recipes[[role]] <- if (is_number) extras[[role]] else formula_recipe(extras[[role]], source)
    if (!is_number && length(recipes[[role]]$specials)) refuse("Put ", names(recipes[[role]]$specials)[1], " in the main formula, not in ", role, ".")
    extras[[role]] <- if (is_number) formula_values(recipes[[role]], source) else recipe_frame(recipes[[role]], source)
  }
  layouts <- lapply(list(x = x, covariates = extras$covariates), attr, "layout")
  list(x = x, parts = c(if (!is.null(y)) list(y = y), extras), recipes = recipes, layouts = layouts)
}

# In the formula of weights or an offset, the operators are those of arithmetic.
formula_values <- function(formula, data) {
  values <- in_formula(eval(formula[[length(formula)]], formula_data(data), environment(formula)))
  if (inherits(values, "AsIs")) unclass(values) else values
}

survival_table <- function(outcome, family) {
  if (!identical(family, "cox")) refuse('The response is a Surv(); give the selector family = "cox".')
  if (!identical(attr(outcome, "type"), "right")) {
    refuse("Only right-censored times are supported, as in Surv(time, event); got the type ", quoted(attr(outcome, "type")), ".")
  }
  columns <- unclass(outcome)[, 2:1, drop = FALSE]
  colnames(columns) <- c("event", "time")
  columns
}

# Apply na.action to all tables as one frame, as model.frame() would.
without_missing <- function(tables, na.action) {
  frames <- lapply(tables, as.data.frame)
  owner <- rep(seq_along(frames), lengths(frames))
  whole <- list2DF(do.call(c, unname(frames)))
  whole <- na.action(structure(whole, row.names = frame_rows(tables$x, nrow(whole))))
  if (!is.data.frame(whole) || length(whole) != length(owner)) refuse("na.action must return the data frame that it is given, as na.omit does.")
  if (!nrow(whole)) refuse("Every row has a missing value; leave out the columns that have most.")
  tables[] <- lapply(seq_along(frames), function(at) {
    structure(as.list(whole)[owner == at], class = "data.frame", row.names = frame_rows(whole, nrow(whole)))
  })
  structure(tables, na.action = attr(whole, "na.action"))
}
