# Returns conditions as values, so that Python can raise them and R prints nothing.
with_conditions <- function(fun, arguments) {
  warnings <- character()
  error <- value <- NULL
  note <- function(condition) {
    warnings <<- union(warnings, conditionMessage(condition))
    invokeRestart("muffleWarning")
  }
  tryCatch(
    value <- withCallingHandlers(do.call(fun, arguments), warning = note),
    error = function(condition) error <<- conditionMessage(condition)
  )
  list(value = value, warnings = warnings, error = error)
}

loaded_version <- function(package) {
  found <- suppressMessages(requireNamespace(package, quietly = TRUE))
  list(version = if (found) as.character(getNamespaceVersion(package)))
}
