set.seed(1)
x <- matrix(rnorm(80 * 20), 80, dimnames = list(NULL, paste0("g", 1:20)))
y <- 2 * x[, 1] - 2 * x[, 20] + rnorm(80)
signals <- c(g1 = 1L, g20 = 20L)

frame <- data.frame(x[, 1:8], site = gl(4, 1, 80, c("d", "c", "b", "a")), smoker = x[, 9] > 0)
frame$diet <- ifelse(x[, 10] > 0, "fish", "caf\u00e9")
frame$trait <- 2 * frame$g1 + 5 * (frame$site == "b") + 4 * frame$smoker + rnorm(80)

quick <- function(..., q = 4, threshold = 0.9, seed = 1) {
  stability_selection(..., q = q, threshold = threshold, n_subsamples = 20, seed = seed)
}

expect_refusal <- function(code, text) {
  error <- expect_error(code, class = "pystabs_input_error")
  expect_match(conditionMessage(error), text, fixed = TRUE)
}

# The oracles are optional and not needed to check the package, so they are looked up by name.
oracle <- function(package, name) {
  skip_if_not_installed(package)
  getExportedValue(package, name)
}

# Called from the tests, a generic of stabs would find this package's methods first.
stabs_own <- function(name) {
  generic <- oracle("stabs", name)
  function(...) do.call(generic, list(...), envir = globalenv())
}

# glmnet 5 moved its tolerance into `control`.
tight <- function(glmnet, ...) {
  if ("control" %in% names(formals(glmnet))) glmnet(..., control = list(thresh = 1e-14)) else glmnet(..., thresh = 1e-14)
}

calls <- matrix(rbinom(80 * 20, 2, 0.4), 80, dimnames = list(paste0("s", 1:80), paste0("rs", 1:20)))
height <- 2 * calls[, 3] - 2 * calls[, 15] + rnorm(80)

# Write PLINK files, with 12 SNPs on chromosome 2 and the rest on X. The rows must be a multiple of 4.
write_plink <- function(calls, stem = tempfile()) {
  codes <- replace(c(3, 2, 0)[calls + 1], is.na(calls), 1)
  writeBin(as.raw(c(0x6c, 0x1b, 1, colSums(matrix(codes, 4) * 4^(0:3)))), paste0(stem, ".bed"))
  at <- seq_len(ncol(calls))
  writeLines(paste(ifelse(at <= 12, "2", "X"), colnames(calls), 0, 100 * at, "A", "G"), paste0(stem, ".bim"))
  writeLines(paste("f", rownames(calls), 0, 0, 0, -9), paste0(stem, ".fam"))
  stem
}
