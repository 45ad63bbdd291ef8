# Reads "rows columns path" lines, and answers each with susieR's CPU seconds and credible sets.
suppressMessages(library(susieR))
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, "\t")[[1]]
  n <- as.integer(words[1])
  values <- matrix(readBin(words[3], "double", n * (as.integer(words[2]) + 1)), n)
  set.seed(1)
  time <- system.time(fit <- suppressMessages(susie(values[, -1], values[, 1])), gcFirst = FALSE)
  sets <- vapply(fit$sets$cs, function(set) paste(set - 1, collapse = " "), "")
  cat(paste(c(time[1] + time[2], sets), collapse = ","), "\n", sep = "")
  flush(stdout())
}
