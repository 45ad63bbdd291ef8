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
  if (!nzchar(system.file(package = package))) return(list(version = NULL, failure = NULL))
  failure <- tryCatch(is.environment(suppressMessages(loadNamespace(package))), error = conditionMessage)
  if (isTRUE(failure)) list(version = as.character(getNamespaceVersion(package))) else list(version = NULL, failure = failure)
}
