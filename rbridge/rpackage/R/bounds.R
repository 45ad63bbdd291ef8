# The bound of stability selection, before any data is read.

error_bound <- function(n_elements, q = NULL, threshold = NULL, pfer = NULL, assumption = "none",
                        n_subsamples = 100) {
  structure(do.call(call_python, c("error_bound", arguments())), class = "pystabs_bound")
}

print.pystabs_bound <- function(x, ...) {
  doubt_extras(...)
  writeLines(strwrap(x$text))
  invisible(x)
}

as.data.frame.pystabs_bound <- function(x, ...) {
  doubt_extras(...)
  list2DF(unclass(x)[names(x) != "text"])
}
