test_that("every kind of matrix gives the same result", {
  counts <- pmax(round(x), 0)
  expected <- quick(counts, y)$stability
  expect_identical(quick(`storage.mode<-`(counts, "integer"), y)$stability, expected)
  expect_identical(quick(as.data.frame(counts), y)$stability, expected)
  expect_identical(quick(y ~ ., data.frame(y, counts))$stability, expected)
  expect_identical(unname(quick(y ~ m, data.frame(y, m = I(counts)))$stability), unname(expected))
  expect_identical(quick(counts > 0, y)$stability, quick(1 * (counts > 0), y)$stability)
  expect_named(quick(unname(x), y)$selected, c("V1", "V20"))
  skip_if_not_installed("Matrix")
  expect_identical(quick(Matrix::Matrix(counts, sparse = TRUE), y)$stability, expected)
})

test_that("a factor is one feature, whichever level comes first", {
  fit <- quick(trait ~ ., frame, q = 3)
  expect_identical(fit$selected, c(g1 = 1L, site = 9L, smoker = 10L))
  frame$site <- relevel(frame$site, "b")
  expect_identical(quick(frame[1:11], frame$trait, q = 3)$stability, fit$stability)
})

test_that("NA of every type is missing, and is named by its row from 1", {
  frame$count <- seq_len(80) %% 7L
  for (name in c("g2", "count", "smoker", "site", "diet")) {
    holed <- frame
    holed[3, name] <- NA
    expect_refusal(quick(trait ~ ., holed), sprintf("x has a missing value (NA) in column '%s', row 3;", name))
  }
  expect_warning(dropped <- quick(trait ~ ., holed, missing = "drop"), "Dropped 1 of 80")
  expect_identical(dropped$stability, quick(trait ~ ., frame[-3, ])$stability)
  counts <- replace(`storage.mode<-`(round(x), "integer"), 85, NA)
  expect_refusal(quick(counts, y), "column 'g2', row 5;")
  expect_warning(quick(counts, y, missing = "mean"), "Filled 1")
  expect_refusal(quick(x, replace(y, 80, Inf)), "row 80")
})

test_that("rows with names are paired by name", {
  rownames(x) <- names(y) <- paste0("s", 1:80)
  expect_warning(fit <- quick(x, rev(y)), "matched by name")
  expect_identical(fit$stability, quick(x, y)$stability)
  expect_refusal(quick(x, setNames(y, paste0("t", 1:80))), "row names of y and x differ")
  expect_refusal(quick(x, y[-1]), "79 rows")
})

test_that("doubtful columns are refused by name", {
  expect_refusal(quick(cbind(x, g1 = 1), y), "several columns named 'g1'")
  expect_refusal(quick(data.frame(x, day = Sys.Date()), y), "'day' of x holds Date")
  expect_refusal(quick(data.frame(x, dose = c(1:79, "high")), y), "row 80 has 'high'; correct the cell and convert it with as.numeric()")
  expect_refusal(quick(x, rep(1, 80)), "constant")
})

test_that("names come back as they went, and copies are named", {
  odd <- c("caf\u00e9 \u03b2", "X (--x) True or False")
  colnames(x)[c(1, 20)] <- odd
  fit <- quick(cbind(x, twin = x[, 1]), y)
  expect_named(fit$selected, odd)
  expect_identical(fit$copies[[odd[1]]], "twin")
  expect_refusal(quick(replace(x, 1600, NA), y), odd[2])
})

test_that("groups count from 1, in every form", {
  support <- function(groups, ...) fit_selector(x, y, group_lasso(groups, lambda = 0.6, ...))$selected
  labels <- rep(10:1, each = 2)
  forms <- list(
    2, labels, letters[labels], factor(labels), rev(setNames(labels, colnames(x))), list(1:2, 19:20),
    list(a = c("g1", "g2"), b = 19:20), data.frame(feature = colnames(x), group = labels)
  )
  for (groups in forms) expect_identical(unname(support(groups)), c(1:2, 19:20))
  expect_identical(unname(support(labels, weights = c("10" = 100))), 19:20)
  expect_identical(unname(support(labels, weights = c(rep(sqrt(2), 9), 100))), 19:20)
  expect_refusal(support(list(1:2, 21)), "'group 2' holds 21, but columns run from 1 to 20")
  expect_refusal(support(list("g200")), "Did you mean 'g20'?")
  expect_refusal(support(list(1:2, 2:3)), "siol(groups)")
  expect_refusal(support(1:3), "list(1:2, 3:4)")
})
