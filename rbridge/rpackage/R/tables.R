# Turning the data arguments into tables for Python, which checks their values.

# Return x, y and the study's other columns as tables with the same rows, and their names.
study_tables <- function(x, y, data, extras, family = "gaussian", needs_y = TRUE) {
  formula <- if (inherits(x, "formula")) x
  if (!is.null(formula) && is.null(data)) {
    data <- y
  } else if (!is.null(formula) && !is.null(y)) {
    refuse("With a formula the response comes from data; leave out y.")
  } else if (is.null(formula) && !is.null(data)) {
    refuse("data goes with a formula; without one, pass the features as x.")
  }
  source <- if (is.null(formula)) x else data
  is_formula <- vapply(extras, inherits, NA, "formula")
  taken <- unlist(lapply(extras[is_formula], all.vars))
  recipes <- lapply(extras[is_formula], formula_recipe, source, character())
  extras[is_formula] <- lapply(recipes, recipe_frame, source)
  if (!is.null(formula)) {
    if ((length(formula) == 3) != needs_y) {
      refuse("The formula must look like ", if (needs_y) "y ", "~ . or ", if (needs_y) "y ", "~ a + b.")
    }
    recipes$x <- formula_recipe(formula, data, taken)
    x <- recipe_frame(recipes$x, data)
    y <- if (needs_y) formula_response(formula, data)
  } else if (any(colnames(x) %in% taken)) {
    x <- x[, !colnames(x) %in% taken, drop = FALSE]
  }
  if (needs_y && is.null(y)) refuse("The response is missing; pass y, or a formula as x.")

  parts <- Filter(Negate(is.null), c(list(y = y), extras))
  if (inherits(x, "pystabs_plink")) {
    shared <- shared_samples(x, parts)
    x <- shared$x
    parts <- shared$parts
  } else {
    x <- as_table(x, "x", "V")
  }
  parts <- Map(function(part, role) aligned(part, role, x), parts, names(parts))
  classes <- NULL
  if (identical(family, "binomial") && ncol(parts$y) == 1) {
    labels <- parts$y[, 1]
    labels[labels %in% c("", Inf, -Inf)] <- NA
    classes <- sort(unique(unname(labels)))
    parts$y <- list2DF(stats::setNames(list(factor(labels, classes)), colnames(parts$y)))
  }
  rows <- row_labels(x)
  nodes <- lapply(c(list(x = x), parts), table_node, if (is.null(rows)) seq_len(nrow(x)) else rows)
  list(
    nodes = nodes, features = colnames(x), responses = colnames(parts$y), n_rows = nrow(x),
    classes = classes, recipes = recipes
  )
}

# Return a data frame of plain columns, or a numeric or sparse matrix, with all columns named.
as_table <- function(values, role, prefix = role) {
  if (is.data.frame(values)) {
    values <- plain_frame(values, role)
  } else if (inherits(values, "Matrix")) {
    values <- methods::as(methods::as(methods::as(values, "dMatrix"), "generalMatrix"), "CsparseMatrix")
  } else if (is.matrix(values) && (is.numeric(values) || is.logical(values))) {
    if (is.object(values)) values <- unclass(values)
  } else if (is.matrix(values) && is.character(values)) {
    values <- as.data.frame(values)
  } else if (is.atomic(values) && !is.null(values) && length(dim(values)) < 2) {
    column <- stats::setNames(list(values), if (prefix == role) role else paste0(prefix, 1))
    values <- plain_frame(list2DF(column), role, names(values))
  } else {
    refuse(role, " must be a matrix, a data frame or a vector; got a ", class(values)[1], ".")
  }
  if (!nrow(values) || !ncol(values)) {
    refuse(role, " has ", nrow(values), " rows and ", ncol(values), " columns; it needs both.")
  }
  names <- filled_names(colnames(values), ncol(values), prefix)
  if (ncol(values) == 1 && prefix == role && is.null(colnames(values))) names <- role
  if (anyDuplicated(names)) {
    refuse(role, " has several columns named ", quoted(names[anyDuplicated(names)]), "; rename all but one.")
  }
  if (!identical(colnames(values), names)) colnames(values) <- names
  values
}

filled_names <- function(names, count, prefix) {
  if (is.null(names)) names <- character(count)
  is_blank <- is.na(names) | !nzchar(names)
  replace(names, is_blank, paste0(prefix, which(is_blank)))
}

# Spread any matrix held in one column, and refuse types that would be misread as numbers.
plain_frame <- function(frame, role, rows = row_labels(frame)) {
  force(rows)
  columns <- Map(function(column, name) {
    if (length(dim(column)) == 2) {
      column <- as.matrix(column)
      own <- filled_names(colnames(column), ncol(column), "")
      names <- if (ncol(column) == 1) name else paste(name, own, sep = ".")
      return(stats::setNames(lapply(seq_along(own), function(at) column[, at]), names))
    }
    is_number <- (is.numeric(column) || is.logical(column)) && !inherits(column, "integer64")
    if (!is_number && !is.factor(column) && !is.character(column)) {
      refuse(
        "Column ", quoted(name), " of ", role, " holds ", class(column)[1],
        " values; convert it with as.numeric() or factor(), or leave it out."
      )
    }
    stats::setNames(list(column), name)
  }, as.list(frame), names(frame))
  frame <- list2DF(as.list(unlist(unname(columns), recursive = FALSE)), nrow(frame))
  if (is.null(rows)) frame else structure(frame, row.names = rows)
}

row_labels <- function(table) {
  if (!is.data.frame(table) || .row_names_info(table) > 0) rownames(table)
}

# Rows pair by name where both sides have names, and otherwise by position.
aligned <- function(values, role, x) {
  table <- as_table(values, role)
  if (nrow(table) != nrow(x)) {
    refuse(role, " has ", nrow(table), " rows and x has ", nrow(x), "; give a value for each row.")
  }
  if (inherits(table, "Matrix")) table <- as.matrix(table)
  own <- row_labels(table)
  wanted <- row_labels(x)
  if (is.null(own) || is.null(wanted) || identical(own, wanted)) return(table)
  if (!anyDuplicated(wanted) && all(wanted %in% own)) {
    doubt("The rows of ", role, " and x are in different orders; they were matched by name.")
    return(table[match(wanted, own), , drop = FALSE])
  }
  numbers <- as.character(seq_len(nrow(x))) # What model.matrix() gives rows that have no names.
  if (identical(own, numbers) || identical(wanted, numbers)) return(table)
  refuse(
    "The row names of ", role, " and x differ or repeat; match the rows with merge(), or remove ",
    "the names from ", role, " to pair them by position."
  )
}

table_node <- function(table, rows) {
  if (inherits(table, "pystabs_plink")) return(plink_node(table))
  labels <- list()
  is_label <- logical(ncol(table))
  if (is.data.frame(table)) {
    columns <- unname(as.list(table))
    is_label <- vapply(columns, function(column) is.factor(column) || is.character(column), NA)
    labels <- lapply(columns[is_label], labels_node)
    numbers <- matrix(as.double(unlist(lapply(columns[!is_label], as.double))), nrow(table))
  } else if (inherits(table, "Matrix")) {
    numbers <- built("sparse",
      values = vector_node(table@x), rows = vector_node(table@i), starts = vector_node(table@p),
      shape = vector_node(dim(table))
    )
  } else {
    numbers <- table
  }
  built("table",
    numbers = numbers, labels = labels, order = vector_node(order(order(is_label)) - 1L),
    names = vector_node(colnames(table)), rows = vector_node(rows)
  )
}

labels_node <- function(column) {
  coded <- factor(column)
  codes <- replace(as.integer(coded), is.na(coded), 0L) - 1L
  built("labels",
    codes = vector_node(codes), levels = vector_node(levels(coded)), is_factor = is.factor(column)
  )
}
