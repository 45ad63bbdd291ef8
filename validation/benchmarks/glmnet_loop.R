# Times glmnet on given subsamples, each followed until it has more than q features.
# Arguments: family, data file, rows, columns, subsamples, q, repeats, and the seconds after which
# to stop repeating. The file holds doubles: y, the events, X and the subsamples, by column.
# Prints the processor seconds of each repeat, or nothing if glmnet is missing.
arguments <- commandArgs(trailingOnly = TRUE)
family <- arguments[1]
sizes <- setNames(as.list(as.numeric(arguments[3:8])), c("n", "d", "b", "q", "repeats", "patience"))
if (!requireNamespace("glmnet", quietly = TRUE)) quit()
values <- matrix(readBin(arguments[2], "double", sizes$n * (2 + sizes$d + sizes$b)), sizes$n)
x <- values[, 2 + seq_len(sizes$d)]
y <- if (family == "cox") survival::Surv(values[, 1], values[, 2]) else values[, 1]
subsamples <- values[, -seq_len(2 + sizes$d)] == 1

fit <- function(b) {
  rows <- subsamples[, b]
  glmnet::glmnet(x[rows, ], y[rows], family, dfmax = floor(sizes$q), type.multinomial = "grouped")
}
clock <- function() sum(proc.time()[1:2])

# A loop that outlasts the patience is cut short, and its time scaled to all the subsamples.
run <- function() {
  start <- clock()
  for (b in seq_len(sizes$b)) {
    fit(b)
    if (clock() - start > sizes$patience) break
  }
  (clock() - start) * sizes$b / b
}

invisible(fit(1))
times <- numeric()
while (length(times) < sizes$repeats && sum(times) < sizes$patience) {
  times <- c(times, run())
}
cat(times, "\n")
