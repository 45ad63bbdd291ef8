features <- function(formula, data = frame) study_tables(formula, NULL, data, list())$features

test_that("formulas add, remove and compute terms", {
  expect_identical(features(log(abs(trait)) ~ . - g2 - (g3 + diet)), names(frame)[c(1, 4:10)])
  expect_identical(features(trait ~ g1 * g2 + exp(g3)), c("g1", "g2", "g1:g2", "exp(g3)"))
  expect_identical(features(cbind(g1, g2) ~ ., frame[1:4]), c("g3", "g4"))
  expect_length(features(V1 ~ ., as.data.frame(matrix(0, 2, 20000))), 19999)
  expect_refusal(features(trait ~ . - g99), "'g99'")
  expect_length(features(V1 ~ 0 + . + V2:V3, as.data.frame(matrix(0, 2, 20000))), 20000)
  expect_refusal(features(trait ~ 1), "no term")
})

test_that("an interaction is the same term in either order", {
  expect_identical(features(trait ~ g1 * g2 - g2:g1), c("g1", "g2"))
  expect_identical(features(trait ~ g1:g2 + g2:g1), "g1:g2")
})

test_that("random formulas have the terms that terms() finds", {
  set.seed(1)
  grow <- function(depth) {
    if (depth == 0) return(sample(c("g1", "g2", "g3", "exp(g4)"), 1))
    paste0("(", grow(depth - 1), sample(c("+", "-", ":", "*"), 1), grow(sample(depth, 1) - 1), ")")
  }
  as_sets <- function(labels) sort(vapply(strsplit(labels, ":"), function(parts) toString(sort(parts)), ""))
  for (trial in 1:200) {
    formula <- as.formula(paste("trait ~ g5 +", grow(2), "+", grow(2), "-", grow(2), "+", grow(1)))
    expect_identical(as_sets(features(formula)), as_sets(labels(terms(formula))), label = deparse1(formula))
  }
})

test_that("a formula may spell out thousands of features", {
  wide <- as.data.frame(matrix(0, 2, 5000))
  expect_identical(features(reformulate(names(wide)[-1], "V1"), wide), names(wide)[-1])
})

test_that("a misspelt column that is the name of a function is noticed", {
  frame$Time <- seq_len(80)
  expect_refusal(features(trait ~ g1 + time, frame), "'time', which is not in the data")
  expect_warning(features(trait ~ . - time, frame), "'time'.*Removing it did nothing")
  expect_silent(features(trait ~ g1 + sapply(g2, exp), frame))
})
