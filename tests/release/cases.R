# What is frozen of the R package, and what a user can read from it. Run in this folder.
library(pystabs)

study <- read.csv("study.csv", row.names = "id", stringsAsFactors = TRUE)
x <- as.matrix(study[paste0("g", 0:11)])
traits <- as.matrix(study[c("height", "weight")])
genes <- split(colnames(x), paste0("gene", rep(0:3, each = 3)))
wary <- function(true, false) true - 3 * false

CASES <- alist(
  stability = stability_selection(x, study$height, n_subsamples = 20, seed = 1),
  formula = stability_selection(status ~ g0 + g1 + g2 + g3 + g4 + g5 + g6 + site, study,
    selector = lasso(family = "binomial"), covariates = ~age, clusters = ~family,
    n_subsamples = 20, seed = 1
  ),
  siol = stability_selection(x, traits, siol(genes), q = 5, threshold = 0.9, n_subsamples = 20, seed = 1),
  auto = stability_selection(x, study$height, q = 3, threshold = "auto", objective = wary, n_subsamples = 20, seed = 1),
  rethresholded = rethreshold(eval(CASES$stability), threshold = 0.95),
  clean = screen_and_clean(x, study$height, group_lasso(genes), n_splits = 3, cv = 3, seed = 2),
  validation = cross_validation(x, study$height, cv = 4, seed = 3),
  graph = graph_selection(cbind(x, traits), n_subsamples = 20, seed = 5),
  stabsel = {
    set.seed(6)
    stabsel(x, study$height, fitfun = glmnet.lasso, cutoff = 0.75, PFER = 1, B = 10)
  },
  model = fit_selector(x, traits, group_lasso(genes)),
  binary_model = fit_selector(status ~ g0 + g1 + log(age) + site, study,
    selector = lasso(0.03, family = "binomial"), covariates = ~sex
  ),
  audit = audit(eval(CASES$stability), x, study$height, n_draws = 4, seed = 6),
  calibrated = apply_audit(eval(CASES$stability), eval(CASES$audit)),
  bound = error_bound(1000, q = 20, pfer = 1),
  parameters = stabsel_parameters(p = 1000, q = 20, PFER = 1),
  selector = group_lasso(genes, weights = c(1, 1, 2, 2))
)

reading <- function(object) {
  if (inherits(object, "pystabs_selector")) {
    return(list(coef = coef(fit_selector(x, study$height, object))))
  }
  if (inherits(object, "pystabs_parameters")) return(unclass(object)[c("cutoff", "q", "PFER")])
  found <- list(table = as.data.frame(object))
  if (inherits(object, c("pystabs_analysis", "pystabs_model"))) {
    found <- c(found, list(selected = selected(object), summary = summary(object), support = object$support))
  }
  if (inherits(object, "pystabs_model")) {
    found <- c(found, list(coef = coef(object), predict = predict(object, study)))
  }
  if (inherits(object, "pystabs_stability")) {
    found$rethreshold <- as.data.frame(rethreshold(object, threshold = 0.8))
    if (!inherits(object, "pystabs_graph")) found$groups <- group_stability(object, 4)
  }
  if (inherits(object, "pystabs_screen_and_clean")) {
    found$rethreshold <- as.data.frame(rethreshold(object, pfer = 2))
  }
  found
}

# The arguments of every exported function and registered method, with their defaults as text.
interface <- function() {
  space <- asNamespace("pystabs")
  methods <- getNamespaceInfo(space, "S3methods")
  functions <- c(
    mget(sort(getNamespaceExports(space)), space, inherits = TRUE),
    setNames(mget(methods[, 3], space), paste(methods[, 1], methods[, 2], sep = "."))
  )
  lapply(functions, function(each) vapply(formals(each), deparse1, ""))
}
