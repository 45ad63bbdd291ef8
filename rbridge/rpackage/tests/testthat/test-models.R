test_that("with next to no penalty, predictions are those of lm() and glm()", {
  formula <- trait ~ poly(g1, 2) + site + smoker + diet + g2:g3
  model <- fit_selector(formula, frame, lasso(1e-8), covariates = ~g4)
  new <- droplevels(frame[c(7, 2, 3), 12:1])
  expect_equal(predict(model, new), predict(lm(update(formula, ~ . + g4), frame), new), tolerance = 1e-5)
  expect_refusal(predict(model, transform(new, site = "z")), "level 'z'")

  ill <- factor(x[, 1] + rnorm(80) > 0, c(TRUE, FALSE), c("yes", "no"))
  model <- fit_selector(x[, 1:3], ill, lasso(1e-8, family = "binomial"))
  reference <- glm(ill ~ x[, 1:3], binomial)
  expect_equal(unname(coef(model)), unname(coef(reference)), tolerance = 1e-5)
  expect_equal(predict(model, x, "response"), unname(fitted(reference)), tolerance = 1e-5)
  expect_identical(predict(model, x, "class") == "no", unname(fitted(reference) > 0.5))
})

test_that("the lasso, its path and the elastic net match glmnet", {
  glmnet <- oracle("glmnet", "glmnet")
  reference <- tight(glmnet, x, y, lambda = c(0.5, 0.1))
  expect_equal(coef(fit_selector(x, y, lasso(0.1))), coef(reference)[, 2], tolerance = 1e-5)
  path <- selector_path(x, y, lambdas = c(0.5, 0.1))
  expect_equal(unname(path$coefficients), unname(as.matrix(reference$beta)), tolerance = 1e-5)
  unit <- y / sqrt(mean((y - mean(y))^2))
  reference <- tight(glmnet, x, unit, alpha = 0.5, lambda = 0.1)
  expect_equal(coef(fit_selector(x, unit, lasso(0.1, l1_ratio = 0.5))), coef(reference)[, 1], tolerance = 1e-5)
})

test_that("the orthonormalised group lasso matches grpreg", {
  groups <- rep(1:5, c(2, 3, 5, 6, 4))
  reference <- oracle("grpreg", "grpreg")(x, y, groups, lambda = c(1, 0.1), eps = 1e-10)
  model <- fit_selector(x, y, group_lasso(groups, 0.1, orthonormalize = TRUE))
  expect_equal(coef(model), coef(reference)[, 2], tolerance = 1e-5)
})

test_that("a model of several responses has a column for each", {
  responses <- cbind(u = y, v = -y + x[, 2])
  model <- fit_selector(x, responses, siol(list(1:3, 3:20), lambda = 0.05))
  expect_equal(predict(model, x), cbind(1, x) %*% coef(model))
  expect_equal(coef(model)["g1", ], c(u = 2, v = -2), tolerance = 0.3)
  expect_equal(selector_path(x, responses, model$selector, lambdas = 0.05)$coefficients[, 1, ], coef(model)[-1, ])
  expect_output(print(model), "siol\\(\\) at lambda = 0.05")
  expect_identical(nrow(summary(model)), sum(coef(model) != 0))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(model))
  expect_refusal(fit_selector(x, y, lasso(-1)), "lambda must be")
})
