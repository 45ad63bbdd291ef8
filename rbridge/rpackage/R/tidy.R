# Methods for broom, which are registered when it is loaded.

BROOM_NAMES <- c(feature = "term", lead = "term", effect = "estimate", coefficient = "estimate", pvalue = "p.value", lower = "conf.low", upper = "conf.high")

as_tidy <- function(table) {
  is_known <- names(table) %in% names(BROOM_NAMES)
  names(table)[is_known] <- BROOM_NAMES[names(table)[is_known]]
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.pystabs_analysis <- function(x, all = FALSE, conf.int = inherits(x, "pystabs_screen_and_clean"),
                                  conf.level = 0.95, exponentiate = FALSE, ...) {
  refuse_extras(...)
  table <- if (inherits(x, "pystabs_regions")) x$region_table else x$table
  if (!all) table <- table[table$selected, ]
  if (conf.int && !inherits(x, "pystabs_screen_and_clean")) stats::confint(x) # It says why there is none.
  if (!conf.int) table[c("lower", "upper")] <- NULL
  if (conf.int && !missing(conf.level)) {
    intervals <- intervals_of(x, conf.level)
    table[c("lower", "upper")] <- intervals[match(element_names(table, x), element_names(intervals, x)), c("lower", "upper")]
  }
  as_tidy(if (exponentiate) exponentiated(table, x$family) else table)
}

exponentiated <- function(table, family) {
  if (identical(family, "gaussian")) refuse("The effects of a linear model are not logarithms; leave out exponentiate.")
  sizes <- intersect(names(table), c("effect", "coefficient", "lower", "upper"))
  table[sizes] <- lapply(table[sizes], exp)
  table
}

tidy.pystabs_model <- function(x, all = FALSE, exponentiate = FALSE, ...) {
  refuse_extras(...)
  table <- if (all) as.data.frame(x) else summary(x)
  as_tidy(if (exponentiate) exponentiated(table, family_of(x$selector)) else table)
}

tidy.pystabs_audit <- function(x, ...) {
  refuse_extras(...)
  as_tidy(x$table)
}

glance.pystabs_analysis <- function(x, ...) {
  refuse_extras(...)
  counts <- list(
    nobs = x[["n_rows"]], n_features = length(x$features), n_selected = sum(x$table$selected),
    n_regions = if (inherits(x, "pystabs_regions")) nrow(x$regions)
  )
  settings <- unclass(x)[intersect(c("q", "threshold", "bound", "pfer", "fdr", "lambda", "n_factors"), names(x))]
  as_tidy(list2DF(Filter(Negate(is.null), c(counts, settings))))
}

glance.pystabs_model <- function(x, ...) {
  refuse_extras(...)
  facts <- list(n_features = NROW(x$support), n_selected = length(x$selected), lambda = x$lambda)
  as_tidy(list2DF(facts))
}

glance.pystabs_audit <- function(x, ...) {
  refuse_extras(...)
  method <- c(x[["method"]], NA_character_)[1]
  as_tidy(data.frame(method = method, pfer = x$pfer, bound = unname(x$settings[method])))
}
