# Adds R's part to the folder that freeze.py made, once: Rscript freeze.R v0.1
source("cases.R")

folder <- commandArgs(trailingOnly = TRUE)
stopifnot(!file.exists(file.path(folder, "results.rds")))
results <- lapply(CASES, eval, globalenv())
saveRDS(results, file.path(folder, "results.rds"))
saveRDS(list(results = lapply(results, reading), interface = interface()), file.path(folder, "readings.rds"))
writeLines(results$audit$saved, file.path(folder, "audit.json"))
