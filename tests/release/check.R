# Prints each way in which the R package has broken with a release: Rscript check.R v0.1
source("cases.R")
options(warn = 2)
grDevices::pdf(NULL)

folder <- commandArgs(trailingOnly = TRUE)
stored <- readRDS(file.path(folder, "results.rds"))
released <- readRDS(file.path(folder, "readings.rds"))

check <- function(what, faults) {
  faults <- tryCatch(faults, error = conditionMessage)
  if (length(faults)) writeLines(paste0(what, ": ", faults))
}

# New columns may follow the old ones.
differences <- function(old, new, tolerance) {
  unlist(lapply(names(old), function(part) {
    now <- if (is.data.frame(old[[part]])) new[[part]][seq_along(old[[part]])] else new[[part]]
    verdict <- all.equal(old[[part]], now, tolerance = tolerance)
    if (!isTRUE(verdict)) paste(part, verdict)
  }))
}

# New arguments may follow the old ones, or come before the dots, where none goes by position.
broken_calls <- function(old, new) {
  if (is.null(new)) return("is gone")
  placed <- names(old)[cumsum(names(old) == "...") == 0]
  kept <- names(old)[nzchar(old)]
  c(
    sprintf("lost %s", setdiff(names(old), names(new))),
    if (!identical(placed, names(new)[seq_along(placed)])) "has its arguments in another order",
    sprintf("has another default for %s", kept[which(old[kept] != new[kept])])
  )
}

for (name in names(stored)) {
  object <- stored[[name]]
  expected <- released$results[[name]]
  check(paste("stored", name), differences(expected, reading(object), 1e-7))
  check(paste("printing", name), if (!length(capture.output(print(object)))) "prints nothing")
  if (inherits(object, c("pystabs_analysis", "pystabs_model", "pystabs_audit"))) {
    check(paste("plotting", name), if (is.null(plot(object))) "returns nothing")
  }
  check(paste("refitted", name), {
    new <- suppressWarnings(eval(CASES[[name]]), classes = "pystabs_input_warning")
    c(differences(expected, reading(new), 1e-5), sprintf("lost $%s", setdiff(names(object), names(new))))
  })
}

check("applying the stored audit", {
  differences(released$results$calibrated, reading(apply_audit(stored$stability, stored$audit)), 1e-7)
})
check("reporting", {
  path <- write_report(stored$calibrated, tempfile(fileext = ".html"), audit = stored$audit)
  if (!any(grepl("Audit", readLines(path, warn = FALSE)))) "leaves out the audit"
})

today <- interface()
for (name in names(released$interface)) check(name, broken_calls(released$interface[[name]], today[[name]]))
writeLines(paste("Checked", length(stored), "results and", length(released$interface), "functions."))
