automatic <- function(objective, ...) quick(x, y, q = 8, threshold = "auto", objective = objective, ...)

test_that("an R objective decides, also with threads and after rethreshold()", {
  expect_identical(quick(x, y, threshold = "auto", objective = `-`)$threshold, quick(x, y, threshold = "auto")$threshold)
  loosest <- automatic(function(true, false) false, n_jobs = 2)
  expect_lt(loosest$threshold, automatic(NULL)$threshold)
  expect_identical(rethreshold(rethreshold(loosest, 0.9), "auto")$threshold, loosest$threshold)
  measure <- function(...) audit(loosest, x, y, pfer = 1, n_draws = 4, compare = FALSE, seed = 1, ...)
  expect_gte(measure()$true_positives, 1)
  expect_refusal(measure(n_jobs = 2), "set n_jobs = 1")
  never <- function(true, false) -1
  expect_length(screen_and_clean(x, y, pfer = "auto", n_splits = 2, cv = 3, objective = never)$selected, 0)
})

test_that("an objective's conditions arrive after Python has returned", {
  expect_error(automatic(function(true, false) stop("my fault")), "my fault")
  wary <- function(true, false) {
    warning("my doubt")
    true
  }
  expect_identical(tryCatch(automatic(wary), warning = conditionMessage), "my doubt")
  expect_refusal(automatic(function(true, false) c(true, false)), "must be one number")
  expect_refusal(automatic("true - false"), "must be a function")
  expect_identical(quick(x, y)$selected, signals)
})
