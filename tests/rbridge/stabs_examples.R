# Runs the examples and the vignette of the installed stabs under library(pystabs), a statement at
# a time. Prints each that fails, and then the counts.
library(pystabs)
grDevices::pdf(NULL, width = 14) # As the vignette asks.

# A test for a package is not counted, but what it guards is.
statements <- function(code) {
  unlist(lapply(code, function(each) {
    head <- if (is.call(each)) deparse1(each[[1]]) else ""
    if (head == "if" && grepl("^require", deparse1(each[[2]]))) {
      if (!suppressMessages(requireNamespace(each[[2]][[2]], quietly = TRUE))) stop("needs ", each[[2]][[2]])
      return(c(list(structure(each[[2]], is_guard = TRUE)), statements(list(each[[3]]))))
    }
    if (head == "{") statements(as.list(each)[-1]) else list(each)
  }))
}

count <- function(files) {
  outcomes <- unlist(lapply(files, function(file) {
    home <- new.env(parent = globalenv())
    lapply(statements(parse(file)), function(statement) {
      if (identical(statement, quote(library("stabs")))) statement <- quote(library("pystabs"))
      outcome <- try(silent = TRUE, capture.output(suppressMessages(print(eval(statement, home)))))
      if (inherits(outcome, "try-error")) cat("FAILED", deparse1(statement), outcome)
      if (is.null(attr(statement, "is_guard"))) !inherits(outcome, "try-error")
    })
  }))
  paste(sum(outcomes), "of", length(outcomes))
}

pages <- tools::Rd_db("stabs")
files <- file.path(tempdir(), names(pages))
invisible(Map(tools::Rd2ex, pages, files, commentDontrun = FALSE))
cat("examples:", count(files[file.exists(files)]), "\n")
cat("vignette:", count(list.files(system.file("doc", package = "stabs"), "[.]R$", full.names = TRUE)), "\n")
cat("stabsel is from", environmentName(environment(stabsel)), "\n")
