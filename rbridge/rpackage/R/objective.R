# A user's objective, which Python calls back. A handler further up would jump over Python's
# frames and corrupt it, so conditions are held here and signalled once Python has returned.

call_with_objective <- function(operation, objective, ...) {
  if (is.null(objective)) return(call_python(operation, ...))
  if (!is.function(objective)) {
    refuse("objective must be a function of (true, false) positives; got a ", class(objective)[1], ".")
  }
  held <- list()
  failure <- NULL
  hold <- function(restart) {
    function(condition) {
      held <<- unique(c(held, list(condition)))
      tryInvokeRestart(restart)
    }
  }
  guarded <- function(true, false) {
    tryCatch(
      withCallingHandlers(score(objective, true, false),
        warning = hold("muffleWarning"), message = hold("muffleMessage")
      ),
      condition = function(condition) {
        failure <<- condition
        NaN # Python stops at this.
      }
    )
  }
  value <- tryCatch(
    call_python(operation, ..., objective = node("function", call = guarded)),
    pystabs_error = function(error) if (is.null(failure)) failure <<- error
  )
  for (condition in held) if (inherits(condition, "warning")) warning(condition) else message(condition)
  if (!is.null(failure)) stop(failure)
  c(value, list(objective = objective))
}

score <- function(objective, true, false) {
  value <- objective(true, false)
  if (!(is.numeric(value) || is.logical(value)) || length(value) != 1 || is.na(value)) {
    refuse("objective(", signif(true, 3), ", ", signif(false, 3), ") must be one number; got ", shortened(deparse1(value)), ".")
  }
  as.double(value)
}
