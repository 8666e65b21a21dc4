# Small settings, for speed.
adapters <- list(
  quantreg = function(...) lrn_quantreg(...),
  lightgbm = function(...) lrn_lightgbm(rounds = 60, ...),
  grf = function(...) lrn_grf(trees = 60, ...),
  drf = function(...) lrn_drf(trees = 60, ...),
  qgam = function(...) lrn_qgam(k = 4, ...),
  qrnn = function(...) lrn_qrnn(hidden = 2, iter.max = 60, ...),
  glmnet = function(...) lrn_glmnet(nlambda = 20, ...),
  ranger = function(...) lrn_ranger(trees = 60, min.node.size = 30, mtry = abs, ...),
  xgboost = function(...) lrn_xgboost(rounds = 30, eta = 0.15, max_depth = 2, ...),
  mgcv = function(...) lrn_mgcv(k = 4, ...),
  earth = function(...) lrn_earth(degree = 1, ...),
  dbarts = function(...) lrn_dbarts(trees = 10, ndpost = 30, nskip = 40, ...),
  bayesglm = function(...) lrn_bayesglm(...),
  superlearner = function(...) lrn_superlearner("SL.bayesglm", ...),
  parsnip = function(...) lrn_parsnip(parsnip::mars(num_terms = 4), ...),
  sl3 = function(...) lrn_sl3(sl3::Lrnr_glm$new(), ...),
  lasso = function(...) lrn_screen(method = "lasso", ...),
  forest = function(...) lrn_screen(method = "forest", ...),
  arima = function(...) lrn_arima(max.p = 1, max.q = 1, window = 15, ...),
  ets = function(...) lrn_ets(window = 15, ...),
  setar = function(...) lrn_setar(order = 1, trim = 0.3, ...)
)

series_adapters <- c("arima", "ets", "setar")

# NULL if a package is absent.
make_adapter <- function(name, ...) {
  tryCatch(
    suppressWarnings(suppressMessages(adapters[[name]](...))),
    posl_error_missing_package = function(e) NULL
  )
}

adapter_or_skip <- function(name, ...) {
  make_adapter(name, ...) %||% testthat::skip(paste("the package for", name, "is not installed"))
}

# Cases for the nine promises, with each adapter that is installed in both roles.
adapter_cases <- function() {
  cases <- lapply(stats::setNames(nm = names(adapters)), function(name) {
    list(
      historical = list(make_adapter(name, refit = 40, min_rows = 30), lrn_glm()),
      individual = list(make_adapter(name, refit = 40, min_rows = 14))
    )
  })
  Filter(function(case) !is.null(case$individual[[1]]), cases)
}

# Rows in which `a` and `b` matter, with a constant column before them that adapters drop.
setting_rows <- function(n = 150) {
  set.seed(1)
  rows <- data.frame(flat = 1, a = runif(n), b = runif(n), c = runif(n))
  cbind(rows, y = 3 + 2 * rows$a - 2 * rows$b + rnorm(n, sd = 0.2))
}

fit_alone <- function(learner, rows = setting_rows(), formula = y ~ ., ...) {
  super_learner(formula, rows, list(lone = learner), cv = cv_vfold(2), outer = FALSE, ...)
}

# The learner's forecasts of the rows that it was fitted to.
forecast_alone <- function(learner, rows = setting_rows(), ...) {
  predict(fit_alone(learner, rows, ...), rows)
}

skip_without <- function(...) {
  for (package in c(...)) {
    found <- suppressMessages(suppressWarnings(requireNamespace(package, quietly = TRUE)))
    if (!found) testthat::skip(paste(package, "is not installed"))
  }
}
