# Times one R peer. Arguments: job, data file, rows, columns, q, group size, repeats, and the
# seconds after which to stop repeating.
# Prints the seconds of each repeat, or nothing if a package is missing.
arguments <- commandArgs(trailingOnly = TRUE)
job <- arguments[1]
sizes <- as.numeric(arguments[3:8])
n <- sizes[1]
d <- sizes[2]
q <- floor(sizes[3])
values <- readBin(arguments[2], "double", n * (d + 1))
y <- values[seq_len(n)]
x <- matrix(values[-seq_len(n)], n, d)

needs <- list(
  lasso = c("stabs", "glmnet"), binomial = c("stabs", "glmnet"),
  grpreg = c("stabs", "grpreg"), cv = "glmnet", susie = "susieR"
)
if (!all(vapply(needs[[job]], requireNamespace, logical(1), quietly = TRUE))) quit()

fit_grpreg <- function(x, y, q, ...) {
  group <- ceiling(seq_len(ncol(x)) / sizes[4])
  path <- grpreg::grpreg(x, y, group, gmax = ceiling(q / sizes[4]))$beta[-1, , drop = FALSE] != 0
  list(selected = path[, max(which(colSums(path) <= q))])
}

stability <- function(count, ...) {
  stabs::stabsel(x, y, ..., q = q, cutoff = 0.9, B = count, sampling.type = "MB", papply = lapply)
}

run <- function(share) {
  switch(job,
    lasso = stability(100 * share, fitfun = stabs::glmnet.lasso),
    binomial = stability(100 * share, fitfun = stabs::glmnet.lasso, args.fitfun = list(family = "binomial")),
    susie = susieR::susie(x, y, max_iter = if (share < 1) 1 else 100),
    grpreg = stability(100 * share, fitfun = fit_grpreg),
    cv = for (split in seq_len(ceiling(10 * share))) {
      half <- sample(n, n %/% 2)
      glmnet::cv.glmnet(x[half, ], y[half])
    }
  )
}

set.seed(0)
invisible(run(0.02))
times <- numeric()
while (length(times) < sizes[5] && sum(times) < sizes[6]) {
  times <- c(times, system.time(run(1))[["elapsed"]])
}
cat(times, "\n")
