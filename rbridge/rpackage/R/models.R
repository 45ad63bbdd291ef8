# A selector fitted alone.

fit_selector <- function(x, y = NULL, selector = lasso(), data = NULL, covariates = NULL,
                         missing = "error", seed = NULL) {
  study <- study_tables(x, y, data, list(covariates = covariates), checked_selector(selector)$settings$family)
  fit <- call_selector("fit_selector", selector, study, missing, seed)
  coefficients <- rbind(fit$intercept, fit$coefficients, fit$covariate_coefficients)
  dimnames(coefficients) <- list(c("(Intercept)", fit$coding$names, fit$covariate_coding$names), study$responses)
  dimnames(fit$support) <- list(study$features, study$responses)
  structure(
    list(
      coefficients = coefficients, selected = which(rowSums(fit$support) > 0),
      support = one_response(fit$support), lambda = selector$settings$lambda,
      dual_gap = fit$dual_gap, classes = study$classes, selector = selector, missing = missing,
      coding = list(x = fit$coding, covariates = fit$covariate_coding), recipes = study$recipes
    ),
    class = "pystabs_model"
  )
}

selector_path <- function(x, y = NULL, selector = lasso(), data = NULL, lambdas = NULL,
                          covariates = NULL, missing = "error", seed = NULL) {
  study <- study_tables(x, y, data, list(covariates = covariates), checked_selector(selector)$settings$family)
  path <- call_selector("selector_path", selector, study, missing, seed, alphas = lambdas)
  dimnames(path$coefficients) <- list(path$names, NULL, study$responses)
  colnames(path$intercepts) <- study$responses
  if (length(study$responses) == 1) {
    path$coefficients <- matrix(path$coefficients, length(path$names), dimnames = list(path$names, NULL))
    path$intercepts <- as.vector(path$intercepts)
  }
  path[names(path) != "names"]
}

call_selector <- function(operation, selector, study, missing, seed, ...) {
  node <- if (isTRUE(selector$settings$weakness < 1)) {
    selector_node(selector, study, missing = missing, random_state = seed_or_draw(seed))
  } else {
    selector_node(selector, study, missing = missing)
  }
  nodes <- study$nodes
  call_python(operation, selector = node, x = nodes$x, y = nodes$y, covariates = nodes$covariates, ...)
}

one_response <- function(values) {
  if (ncol(values) == 1) stats::setNames(values[, 1], rownames(values)) else values
}

coef.pystabs_model <- function(object, ...) one_response(object$coefficients)

selected.pystabs_model <- function(object, ...) object$selected

predict.pystabs_model <- function(object, newdata, type = c("link", "response", "class"),
                                  covariates = NULL, ...) {
  type <- match.arg(type)
  if (missing(newdata)) refuse("A model keeps no data; pass newdata.")
  if (type == "class" && is.null(object$classes)) refuse('type = "class" needs family = "binomial".')
  recipes <- object$recipes
  if (is.null(covariates) && !is.null(recipes$covariates)) {
    covariates <- recipe_frame(recipes$covariates, newdata)
  }
  if (is.null(covariates) != !length(object$coding$covariates$features)) {
    refuse("Pass covariates here if, and only if, the fit had them.")
  }
  x <- if (is.null(recipes$x)) newdata else recipe_frame(recipes$x, newdata)
  is_named <- !is.null(colnames(x))
  x <- as_table(x, "newdata", "V")
  used <- rowSums(object$coefficients != 0) > 0
  role <- rep(c("intercept", "x", "covariates"), c(1, lengths(lapply(object$coding, `[[`, "names"))))
  design <- cbind(1, coded_columns(x, is_named, object, "x", which(used[role == "x"])))
  if (!is.null(covariates)) {
    design <- cbind(design, coded_columns(
      aligned(covariates, "covariates", x), !is.null(colnames(covariates)), object, "covariates",
      which(used[role == "covariates"])
    ))
  }
  link <- design %*% object$coefficients[used | role == "intercept", , drop = FALSE]
  rownames(link) <- row_labels(x)
  link <- one_response(link)
  if (is.null(object$classes) || type == "link") return(link)
  if (type == "response") stats::plogis(link) else stats::setNames(object$classes[1 + (link > 0)], names(link))
}

# Return the wanted columns of the design, coded as they were in the fit.
coded_columns <- function(table, is_named, model, role, wanted) {
  coding <- model$coding[[role]]
  places <- if (is_named) match(coding$features, as_utf8(colnames(table))) else seq_len(ncol(table))
  if (length(places) != length(coding$features)) {
    refuse("The new ", role, " has ", ncol(table), " columns, and the fit had ", length(coding$features), ".")
  }
  if (anyNA(places)) refuse("The new ", role, " lacks the column ", quoted(coding$features[is.na(places)][1]), ".")
  columns <- vapply(wanted, function(at) {
    name <- coding$features[coding$feature[at]]
    values <- table[, places[coding$feature[at]]]
    if (name %in% names(coding$levels)) {
      values <- as_utf8(as.character(values))
      values[!nzchar(trimws(values))] <- NA
      unseen <- setdiff(values, c(coding$levels[[name]], NA))
      if (length(unseen)) {
        refuse("Column ", quoted(name), " has the level ", quoted(unseen[1]), ", which the fit did not see.")
      }
      values <- values == coding$level[at]
    } else if (!is.numeric(values) && !is.logical(values)) {
      refuse("Column ", quoted(name), " held numbers in the fit; convert it with as.numeric().")
    }
    replace(as.double(values), !is.finite(values), if (model$missing == "mean") coding$mean[at] else NA)
  }, numeric(nrow(table)))
  matrix(columns, nrow(table))
}

as.data.frame.pystabs_model <- function(x, ...) {
  values <- x$coefficients
  data.frame(
    term = rownames(values)[row(values)], response = colnames(values)[col(values)],
    coefficient = as.vector(values)
  )
}

summary.pystabs_model <- function(object, ...) {
  table <- as.data.frame(object)
  table <- table[table$coefficient != 0, ]
  rownames(table) <- NULL
  table
}

print.pystabs_model <- function(x, ...) {
  cat(
    CONSTRUCTORS[[x$selector$name]], "() at lambda = ", format(x$lambda), " selected ",
    length(x$selected), " of ", NROW(x$support), " features.\n\n",
    sep = ""
  )
  print(summary(x), row.names = FALSE, ...)
  invisible(x)
}
