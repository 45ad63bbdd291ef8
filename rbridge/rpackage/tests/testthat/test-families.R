skip_if_not_installed("survival")
Surv <- survival::Surv
strata <- survival::strata
set.seed(5)
cohort <- data.frame(matrix(rnorm(200 * 8), 200), arm = gl(3, 1, 200), sex = gl(2, 100), w = rexp(200) + 0.2, years = rexp(200) + 0.5)
cohort$time <- ceiling(10 * rexp(200, exp(cohort$X1 - cohort$X2) * as.integer(cohort$sex)))
cohort$status <- 1 + rbinom(200, 1, 0.8)
cohort$count <- rpois(200, cohort$years * exp(0.7 * cohort$X1))
cohort$kind <- factor(c("z", "m", "a")[max.col(cbind(2 * cohort$X1, 2 * cohort$X2, 0) + rlogis(600))], c("z", "m", "a"))
unpenalised <- function(formula, family, ties = "efron", ...) {
  fit_selector(formula, cohort, lasso(1e-9, family = family, ties = ties, tol = 1e-12), ...)
}

test_that("a Cox model has coxph()'s coefficients, with ties, strata, weights and an offset", {
  formula <- Surv(time, status) ~ X1 * arm + X2 + strata(sex) + offset(X3 / 2)
  for (ties in c("efron", "breslow")) {
    reference <- survival::coxph(formula, cohort, ties = ties, weights = w)
    expect_equal(coef(unpenalised(formula, "cox", ties, weights = w)), coef(reference), tolerance = 1e-5)
  }
  model <- unpenalised(Surv(time, status) ~ X1 + X2, "cox")
  reference <- survival::coxph(Surv(time, status) ~ X1 + X2, cohort)
  expect_equal(predict(model, cohort, "response"), unname(predict(reference, type = "risk", reference = "zero")), tolerance = 1e-5)
})

test_that("a survival outcome is never fitted as anything else", {
  expect_refusal(quick(Surv(time, status) ~ X1 + X2 + X3, cohort), 'family = "cox"')
  expect_refusal(unpenalised(Surv(time, time + 1, status) ~ X1, "cox"), "right-censored")
})

test_that("a Poisson model has glm()'s coefficients and predictions", {
  formula <- count ~ X1 * sex + offset(log(years))
  model <- unpenalised(formula, poisson, weights = w)
  reference <- glm(formula, poisson, cohort, weights = w)
  expect_equal(coef(model), coef(reference), tolerance = 1e-5)
  expect_equal(predict(model, cohort[3:1, ], "response"), predict(reference, cohort[3:1, ], "response"), tolerance = 1e-5)
  plain <- fit_selector(cohort[1:2], cohort$count, lasso(family = "poisson"), offset = log(cohort$years), sample_weight = cohort$w)
  expect_identical(coef(plain), coef(fit_selector(count ~ X1 + X2, cohort, plain$selector, offset = ~ log(years), weights = w)))
  expect_refusal(predict(plain, cohort), "Pass offset")
  expect_refusal(unpenalised(formula, "poisson", weights = -w), "weights")
})

test_that("a multinomial model has glmnet's grouped coefficients and chances", {
  x <- as.matrix(cohort[1:8])
  reference <- tight(oracle("glmnet", "glmnet"), x, cohort$kind, "multinomial", lambda = 0.05, type.multinomial = "grouped")
  model <- fit_selector(x, cohort$kind, lasso(0.05, family = "multinomial"))
  classes <- levels(cohort$kind)
  expect_equal(coef(model)[-1, classes], sapply(reference$beta, function(beta) beta[, 1]), tolerance = 1e-5)
  expect_equal(predict(model, x, "response")[, classes], predict(reference, x, type = "response")[, , 1], tolerance = 1e-5)
  expect_identical(as.character(predict(model, x, "class")), as.vector(predict(reference, x, type = "class")))
  expect_equal(selector_path(x, cohort$kind, model$selector, lambdas = 0.05)$coefficients[, 1, ], coef(model)[-1, ])
})

test_that("every control takes every family", {
  terms <- paste0("X", 1:8)
  cases <- list(
    cox = reformulate(c(terms, "strata(sex)"), quote(Surv(time, status))),
    poisson = reformulate(c(terms, "offset(log(years))"), "count"), multinomial = reformulate(terms, "kind")
  )
  for (family in names(cases)) {
    run <- function(control, ...) control(cases[[family]], cohort, lasso(family = family), seed = 1, ...)
    truth <- if (family == "poisson") "X1" else c("X1", "X2")
    stable <- run(quick, q = 2, weights = ~ sqrt(w))
    expect_named(stable$selected, truth)
    expect_named(run(screen_and_clean, n_splits = 2, cv = 3, pfer = 0.01)$selected, truth)
    expect_named(run(region_selection, pfer = 0.1, n_subsamples = 10)$selected, truth)
    cv <- run(cross_validation, cv = 3)
    expect_true(all(truth %in% names(cv$selected)))
    expect_identical(NROW(predict(cv, cohort)), 200L)
    expect_s3_class(audit(stable, cases[[family]], cohort, weights = ~ sqrt(w), n_draws = 2, compare = FALSE), "pystabs_audit")
  }
  fit <- stabsel(cohort[1:8], Surv(cohort$time, cohort$status), args.fitfun = list(family = "cox"), q = 2, cutoff = 0.9, B = 5)
  expect_named(fit$selected, c("X1", "X2"))
})
