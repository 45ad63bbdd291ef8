# Living beside the package stabs, which has generics of the same names and which mboost attaches.
# NAMESPACE gives its generics our methods; here ours get its methods.

their_method <- function(generic, class) utils::getS3method(generic, class, envir = asNamespace("stabs"))

selected.stabsel <- function(object, ...) {
  refuse_extras(...)
  object$selected
}

selected.mboost <- function(object, ...) {
  loadNamespace("mboost")
  their_method("selected", "mboost")(object, ...)
}

stabsel.stabsel <- function(x, ...) their_method("stabsel", "stabsel")(x, ...)

stabsel_parameters.stabsel <- function(p, ...) {
  refuse_extras(...)
  parameters(p)
}

# Otherwise a library(mboost) halfway down a script would send its later calls to stabs.
stay_in_front <- function(...) {
  if (!"package:pystabs" %in% search()) return()
  has_left <- tryCatch(is.environment(detach("package:pystabs")), error = function(error) FALSE)
  if (!has_left) return()
  attachNamespace("pystabs")
  packageStartupMessage("pystabs stays in front of stabs; write stabs::stabsel() for the original.")
}
