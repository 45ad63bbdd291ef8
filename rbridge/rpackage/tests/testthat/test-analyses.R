test_that("each method finds the signals, numbered from 1", {
  fit <- quick(x, y)
  expect_identical(selected(fit), signals)
  expect_equal(fit$bound, fit$q^2 / (20 * 0.8))
  expect_equal(fit$path[names(signals), ncol(fit$path)], fit$stability[signals])
  expect_identical(dim(fit$subsamples), c(80L, 20L))
  expect_output(print(fit), "Selected 2 of 20 features")
  expect_identical(as.data.frame(fit)$selected, 1:20 <= 2)
  expect_identical(nrow(summary(fit, runners_up = 1)), 3L)

  clean <- screen_and_clean(x, y, n_splits = 3, cv = 3, seed = 1)
  expect_identical(clean$selected, signals)
  expect_identical(is.na(clean$folds), !clean$splits)
  expect_length(rethreshold(clean, pfer = min(clean$pvalues))$selected, 1)

  cv <- cross_validation(x, y, cv = rep(c("a", "b", "c", "d"), 20))
  expect_true(all(signals %in% cv$selected))
  expect_equal(cv$folds, rep(1:4, 20))
  expect_refusal(rethreshold(cv, 0.6), "has a threshold")
})

test_that("set.seed() governs a fit, whatever the number of threads", {
  run <- function(seed, ...) {
    set.seed(seed)
    quick(x, y, lasso(weakness = 0.5), seed = NULL, ...)$stability
  }
  expect_identical(run(1), run(1, n_jobs = 2))
  expect_false(identical(run(1), run(2)))
})

test_that("R and a plain import of the Python library agree", {
  python <- reticulate::import("pystabs", convert = FALSE)
  rows <- lapply(1:80, function(row) unname(x[row, ]))
  fit <- python$StabilitySelection(q = 4, threshold = 0.9, n_subsamples = 20, random_state = 1, progress = FALSE)
  stability <- unlist(reticulate::py_to_r(fit$fit(rows, y)$stability_$tolist()))
  expect_identical(stability, unname(quick(x, y)$stability))
  expect_false(reticulate::py_eval("any(name in __import__('sys').modules for name in ('rpy2', 'rbridge'))"))
})

test_that("a stored result is plain data, and needs no refit", {
  file <- tempfile()
  saveRDS(quick(x, y), file)
  fit <- readRDS(file)
  expect_true(all(rapply(unclass(fit)[names(fit) != "call"], is.atomic)))
  looser <- rethreshold(fit, 0.55)
  expect_identical(looser$selected, which(fit$stability >= 0.55))
  expect_equal(looser$bound, fit$q^2 / (20 * 0.1))
  expect_lte(rethreshold(fit, pfer = 2)$bound, 2)
  groups <- group_stability(fit, list(first = 1:2, alone = 7))
  expect_identical(groups$stability, c(1, fit$stability[["g7"]]))
  expect_refusal(group_stability(fit, list(0:1)), "holds 0, but columns run from 1 to 20")
})

test_that("a report is written, with names as text", {
  colnames(x)[1] <- "<script>x"
  page <- readLines(write_report(quick(x, y), tempfile(fileext = ".html")), warn = FALSE)
  expect_true(any(grepl("&lt;script&gt;x", page, fixed = TRUE)))
  expect_false(any(grepl("<script>x", page, fixed = TRUE)))
})

test_that("a binary response may have labels of any type", {
  ill <- y > 0
  fit <- quick(x, factor(ill, c(TRUE, FALSE), c("ill", "well")), lasso(family = binomial))
  expect_identical(fit$selected, signals)
  expect_match(fit$text, "well against ill")
  for (labels in list(ill, as.numeric(ill), ifelse(ill, "b", "a"))) {
    expect_identical(quick(x, labels, lasso(family = "binomial"))$selected, signals)
  }
  expect_refusal(quick(x, 1:80 <= 2, lasso(family = "binomial")), "Only 2 rows have the class 'TRUE'")
  expect_refusal(lasso(family = binomial("probit")), "usual link")
})

test_that("covariates, strata and clusters are respected", {
  study <- data.frame(x, age = rnorm(80), family = rep(1:40, 2), sex = gl(2, 1, 80))
  study$g5 <- study$age + rnorm(80, sd = 0.3)
  study$y <- y + 3 * study$age
  expect_true("g5" %in% names(quick(study[1:20], study$y)$selected))
  fit <- quick(y ~ ., study, covariates = ~age, strata = ~sex, clusters = ~family)
  expect_identical(fit$selected, signals)
  expect_identical(fit$features, colnames(x))
  expect_identical(fit$subsamples[1:40, ], fit$subsamples[41:80, ])
  expect_true(all(colSums(fit$subsamples[study$sex == 1, ]) == 20))
  same <- quick(study[1:20], study$y, covariates = study$age, strata = study$sex, clusters = study$family)
  expect_identical(same$stability, fit$stability)
})

test_that("several responses and graphs give matrices, and everything plots", {
  both <- quick(x, cbind(u = y, v = 3 * x[, 2] + rnorm(80)), siol(output_groups = list(1:2)), q = 5)
  expect_identical(both$support[c(1, 2, 20), "v"], c(g1 = FALSE, g2 = TRUE, g20 = FALSE))
  x[, 20] <- x[, 20] + 2 * x[, 3]
  graph <- graph_selection(x, q = 3, threshold = 0.9, n_subsamples = 20, seed = 1)
  expect_identical(graph$selected, cbind(feature = 3L, neighbour = 20L))
  expect_true(isSymmetric(graph$stability))

  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  empty <- quick(x, rnorm(80), q = 1, threshold = 1)
  expect_length(empty$selected, 0)
  for (fit in list(both, graph)) expect_silent(plot(fit, "map"))
  for (fit in list(both, graph, empty)) expect_silent(plot(plot(fit), "paths", main = "Paths"))
  expect_silent(plot(screen_and_clean(x, y, n_splits = 2, cv = 3)))
  expect_silent(plot(cross_validation(x, y, cv = 3)))
  expect_refusal(plot(empty, "curve"), "'ranking', 'paths'")
})

test_that("error_bound() works in all three directions", {
  expect_equal(error_bound(1000, q = 20, pfer = 1)$threshold, 0.7)
  expect_equal(error_bound(1000, threshold = 0.7, pfer = 1)$q, 20)
  expect_equal(as.data.frame(error_bound(1000, q = 20, threshold = 0.7))$pfer, 1)
  expect_refusal(error_bound(20, q = 19, pfer = 1), "use q at most 4.472")
})

test_that("problems arrive as conditions, in R's terms", {
  expect_refusal(stability_selection(x, y, n_subsamples = 2.5), "whole number, at least 2; got 2.5")
  expect_refusal(quick(x, y, lasso(standardize = NA)), "TRUE or FALSE")
  expect_refusal(quick(x, y, lasso), "selector must be")
  expect_refusal(quick(x, y, subsamples = cbind(1:80 < 41, 1:80 < 3)), "Subsample 2 has")
  expect_warning(quick(cbind(x, leak = y), y, q = 1), "'leak' is a copy .* out unless", class = "pystabs_input_warning")
  expect_error(call_python("error_bound", nonsense = 1), "TypeError", class = "pystabs_python_error")
})

test_that("the set-up helper takes a path or a URL, and never a bare name", {
  expect_identical(pip_requirement(tempdir()), normalizePath(tempdir()))
  expect_identical(pip_requirement("https://example.org/a.git"), "git+https://example.org/a.git")
  expect_identical(pip_requirement("git@example.org:a/b.git"), "git+ssh://git@example.org/a/b.git")
  expect_refusal(install_pystabs("no-such-package"), "source must be")
  expect_true(all(c("numba", "scikit-learn") %in% bare_names(requirements())))
  expect_false("pystabs" %in% bare_names(requirements()))
  expect_error(install_pystabs(tempdir(), tempfile(), python = ""), "3.11", class = "pystabs_setup_error")
})

test_that("the set-up helper runs Python on its own libraries, as pip's downloads need", {
  expect_null(run_python(reticulate::py_config()$python, c("-c", "import ssl"), "No ssl."))
  expect_error(run_python(tempfile(), "-V", "Absent."), "Absent.", class = "pystabs_setup_error")
})
