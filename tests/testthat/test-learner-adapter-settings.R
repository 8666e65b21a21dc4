# These are too slow for `R CMD check`; tools/test.R runs them.
skip_on_cran()

expect_refused <- function(code, argument, pattern = NULL) {
  error <- testthat::expect_error(code, pattern, class = "posl_error_argument")
  testthat::expect_identical(error$argument, argument)
}

# For each adapter, a setting that gives rows.
row_settings <- c(
  quantreg = "weights", lightgbm = "weight_column", grf = "clusters", drf = "sample.weights",
  qgam = "data", qrnn = "w", glmnet = "foldid", ranger = "case.weights", xgboost = "weights",
  mgcv = "offset", earth = "subset", dbarts = "x.test", bayesglm = "offset",
  superlearner = "obsWeights", arima = "xreg", ets = "y", setar = "thVar"
)

test_that("every adapter that has dots says what it takes", {
  table <- list_learners()
  names <- gsub("^lrn_|[()]", "", table$learner[table$package != "posl"])
  dotted <- Filter(function(name) "..." %in% names(formals(paste0("lrn_", name))), names)
  expect_setequal(dotted, names(row_settings))
})

for (name in names(row_settings)) {
  test_that(paste(name, "refuses at once a setting that it does not have or cannot use"), {
    adapter_or_skip(name)
    expect_refused(make_adapter(name, misspelt = 1), "misspelt", "has no setting `misspelt`")
    expect_refused(make_adapter(name, min_row = 5), "min_row", "Did you mean `min_rows`")
    rows <- stats::setNames(list(1:3), row_settings[[name]])
    expect_refused(do.call(make_adapter, c(name, rows)), names(rows), "cannot take")
  })
}

sizes <- list(
  ranger = c("trees", "num.trees"), grf = c("trees", "num.trees"), drf = c("trees", "num.trees"),
  dbarts = c("trees", "ntree"), qrnn = c("hidden", "n.hidden"), xgboost = c("rounds", "nrounds"),
  lightgbm = c("rounds", "n_estimators"), setar = c("order", "m")
)

for (name in names(sizes)) {
  test_that(paste(name, "takes its size under the package's name too, but not twice"), {
    adapter_or_skip(name)
    both <- sizes[[name]]
    make <- function(names, value) {
      do.call(paste0("lrn_", name), stats::setNames(as.list(value), names))
    }
    expect_identical(make(both[2], 4)$settings, make(both[1], 4)$settings)
    expect_false(identical(make(both[2], 4)$settings, make(both[2], 6)$settings))
    expect_refused(make(both, c(4, 6)), both[2], "are the same setting")
    expect_refused(make(both[2], 0), both[2])
  })
}

test_that("ranger's settings reach the forest, and randomForest's get ranger's name", {
  skip_without("ranger")
  forest <- function(...) learner_model(expect_silent(fit_alone(lrn_ranger(...))), "lone")
  model <- forest(num.trees = 7, min.node = 11, mtry = 4)
  expect_equal(c(model$num.trees, model$min.node.size, model$mtry), c(7, 11, 3))
  expect_refused(lrn_ranger(ntree = 10), "ntree", "Did you mean `trees`")
  expect_refused(lrn_ranger(nodesize = 10), "nodesize", "Did you mean `min.node.size`")
  expect_refused(lrn_ranger(write.forest = FALSE), "write.forest")
  splits <- function(...) unique(na.omit(ranger::treeInfo(forest(trees = 1, ...))$splitvarName))
  expect_identical(splits(split.select.weights = c(1, 0, 1, 0), mtry = 1), "b")
  for (always in list(c("a", "b"), c("flat", "a", "b", "c"))) {
    expect_true(splits(always.split.variables = always, mtry = 2, max.depth = 1) %in% c("a", "b"))
  }
})

test_that("glmnet's settings for each column give glmnet's own fit", {
  skip_without("glmnet")
  rows <- setting_rows()
  x <- as.matrix(rows[c("a", "b", "c")])
  theirs <- function(...) c(predict(glmnet::glmnet(x, rows$y, lambda = 0.2, ...), x))
  ours <- function(...) expect_silent(forecast_alone(lrn_glmnet(lambda = 0.2, ...)))
  expect_equal(ours(penalty.factor = c(9, 0, 1, 2)), theirs(penalty.factor = c(0, 1, 2)))
  expect_equal(ours(penalty.factor = c(b = 0)), theirs(penalty.factor = c(1, 0, 1)))
  expect_equal(ours(lower.limits = 0), theirs(lower.limits = 0))
  expect_equal(ours(upper.limits = c(a = 0.5)), theirs(upper.limits = c(0.5, Inf, Inf)))
  expect_equal(ours(exclude = 2), theirs(exclude = 1))
  expect_equal(ours(exclude = "b"), theirs(exclude = 2))
  lone <- forecast_alone(lrn_glmnet(lambda = 0, upper.limits = c(a = 0.5)), formula = y ~ a)
  expect_equal(unname(coef(lm(lone ~ rows$a))[2]), 0.5)
  expect_warning(fit_alone(lrn_glmnet(penalty.factor = c(d = 0))), "\"d\", which is none of")
  expect_warning(
    super_learner(y ~ ., rows, list(lrn_glmnet(penalty.factor = 1:2), lrn_mean()), outer = FALSE),
    "has 2 numbers for the 4 columns `flat`, `a`, `b`, `c`"
  )
  expect_refused(lrn_glmnet(penalty.factor = "a"), "penalty.factor")
  # This name starts like `lambda`, and is another setting.
  path <- glmnet::glmnet(x, rows$y, lambda.min.ratio = 0.3, nlambda = 3)
  expect_equal(
    forecast_alone(lrn_glmnet(lambda.min.ratio = 0.3, nlambda = 3)), unname(predict(path, x)[, 3])
  )
})

test_that("a setting that names its columns holds when a stream gains a column", {
  skip_without("glmnet")
  rows <- transform(setting_rows(), c = replace(c, 100, NA))
  learner <- lrn_glmnet(lambda = 0, upper.limits = c(a = 0.5), refit = 30)
  fit <- quietly(posl(y ~ c + a + b, rows, historical = list(net = learner), individual = list()))
  expect_false(anyNA(candidates(fit)))
  coefficients <- learner_model(fit, "net")$coefficients
  expect_length(coefficients, 5)
  expect_equal(max(coefficients[-1]), 0.5)
})

test_that("a family of the user's is forecast through its own link", {
  rows <- setting_rows()
  family <- Gamma("log")
  truth <- unname(fitted(glm(y ~ a + b + c, family, rows)))
  for (name in c("glmnet", "bayesglm", "mgcv")) {
    if (is.null(make_adapter(name))) next
    ours <- expect_silent(forecast_alone(make_adapter(name, family = family)))
    expect_equal(ours, truth, tolerance = 0.03, label = name)
    expect_refused(make_adapter(name, family = "nosuch"), "family")
  }
  skip_without("mgcv")
  rows$y <- rpois(150, exp(3 * rows$a))
  learner <- lrn_mgcv(k = 3, family = mgcv::nb())
  before <- serialize(learner, NULL)
  expect_equal(forecast_alone(learner, rows), exp(3 * rows$a), tolerance = 0.15)
  expect_identical(serialize(learner, NULL), before)
  tweedie <- expect_silent(forecast_alone(lrn_mgcv(k = 3, family = "tw"), rows, formula = y ~ a))
  expect_equal(tweedie, exp(3 * rows$a), tolerance = 0.15)
  expect_refused(lrn_mgcv(family = mgcv::ziP()), "family")
})

test_that("mgcv takes the settings of gam() and of bam() at any size", {
  skip_without("mgcv")
  for (n in c(150, 4000)) {
    rows <- setting_rows(n)
    for (setting in list(list(method = "fREML"), list(optimizer = "efs"), list(method = "REML"))) {
      learner <- do.call(lrn_mgcv, c(setting, k = 3))
      forecast <- expect_silent(forecast_alone(learner, rows, formula = y ~ a + b))
      expect_equal(forecast, 3 + 2 * rows$a - 2 * rows$b, tolerance = 0.03)
    }
  }
})

test_that("bayesglm takes its control and its priors", {
  skip_without("arm")
  rows <- transform(setting_rows(), y = as.double(y > 3))
  ours <- function(...) forecast_alone(lrn_bayesglm(...), rows, loss = loss_log())
  theirs <- arm::bayesglm(y ~ a + b + c, binomial, rows, prior.scale = c(0.1, 2.5, 2.5))
  expect_equal(
    expect_silent(ours(maxit = 100, prior.scale = c(a = 0.1))), unname(fitted(theirs)),
    tolerance = 0.01
  )
  expect_warning(ours(maxit = 1), "did not converge")
})

test_that("LightGBM's aliases are its settings", {
  skip_without("lightgbm")
  ours <- function(...) expect_silent(forecast_alone(lrn_lightgbm(rounds = 10, ...)))
  fast <- ours(learning_rate = 0.5, num_leaves = 3)
  expect_identical(ours(eta = 0.5, max_leaves = 3), fast)
  expect_identical(ours(params = list(shrinkage_rate = 0.5, num_leaf = 3)), fast)
  expect_gt(sd(fast), 1.5 * sd(ours(force_row_wise = TRUE)))
  expect_refused(lrn_lightgbm(learning_rat = 0.5), "learning_rat", "Did you mean `learning_rate`")
  expect_refused(lrn_lightgbm(eta = 0.5, learning_rate = 0.1), "eta", "same setting")
  expect_error(
    fit_alone(lrn_lightgbm(alpha = 0.5), loss = loss_pinball(0.9)), "cannot use `alpha`",
    class = "posl_error_unsupported"
  )
})

for (name in c("lightgbm", "xgboost")) {
  test_that(paste(name, "constrains the column that is named"), {
    learner <- adapter_or_skip(name, monotone_constraints = c(b = 1))
    fit <- expect_silent(fit_alone(learner))
    at <- function(a, b) predict(fit, data.frame(flat = 1, a = a, b = b, c = 0.5))
    expect_gte(at(0.5, 0.9), at(0.5, 0.1))
    expect_gt(at(0.9, 0.5), at(0.1, 0.5) + 1)
  })
}

test_that("xgboost's own objective and start are in the outcome's units", {
  skip_without("xgboost")
  rows <- setting_rows()
  ours <- function(...) expect_silent(forecast_alone(lrn_xgboost(...)))
  expect_equal(ours(objective = "reg:gamma", nrounds = 40, eta = 0.3), rows$y, tolerance = 0.1)
  expect_equal(ours(base_score = 50, learning_rate = 0, rounds = 1), rep(50, 150), tolerance = 1e-6)
  expect_identical(ours(max.depth = 1, rounds = 5), ours(params = list(max_depth = 1), rounds = 5))
  expect_equal(ours(booster = "gblinear", eta = 0.5), rows$y, tolerance = 0.1)
  expect_refused(lrn_xgboost(objective = "multi:softmax"), "objective")
  expect_refused(lrn_xgboost(max_dept = 3), "max_dept", "Did you mean `max_depth`")
})

test_that("a booster that is read back has one thread", {
  skip_without("xgboost")
  booster <- load_booster(learner_model(fit_alone(lrn_xgboost(rounds = 2)), "lone")$bytes, 1)
  config <- xgboost::xgb.config(booster)
  # Before version 3 it is text.
  if (is.character(config)) {
    expect_match(config, "\"nthread\":\"1\"")
  } else {
    expect_identical(config$learner$generic_param$nthread, "1")
  }
})

test_that("qrnn takes an ensemble, and constrains the column that is named", {
  skip_without("qrnn")
  fit <- expect_silent(
    fit_alone(lrn_qrnn(n.hidden = 1, n.ensemble = 2, iter.max = 30, monotone = "b"))
  )
  at <- function(a, b) predict(fit, data.frame(flat = 1, a = a, b = b, c = 0.5))
  expect_gte(at(0.5, 0.9), at(0.5, 0.1))
  expect_gt(at(0.9, 0.5), at(0.1, 0.5) + 0.5)
})

test_that("a setting of only one of grf's forests is refused under the other's loss", {
  skip_without("grf")
  learner <- lrn_grf(trees = 20, regression.splitting = TRUE)
  expect_error(fit_alone(learner), "regression.splitting", class = "posl_error_unsupported")
  expect_silent(fit_alone(learner, loss = loss_pinball(0.9)))
  expect_silent(fit_alone(lrn_grf(trees = 20, sample.fraction = 0.8)))
})

test_that("drf splits when most outcomes tie, and takes any number of trees", {
  skip_without("drf")
  rows <- transform(setting_rows(400), y = 10 * (a > 0.8))
  for (trees in c(5, 50)) {
    forecast <- expect_silent(forecast_alone(lrn_drf(trees = trees), rows))
    expect_lt(mean((forecast - rows$y)^2), 0.25 * var(rows$y))
  }
  expect_refused(lrn_drf(ci.group.size = 0), "ci.group.size")
  expect_refused(lrn_drf(trees = 5, ci.group.size = 20), "ci.group.size")
  expect_refused(lrn_drf(bandwidth = 0), "bandwidth")
  y <- setting_rows()$y
  expect_equal(drf_bandwidth(y, TRUE), sqrt(drf:::medianHeuristic(scale(y))), tolerance = 1e-4)
})

test_that("quantreg takes the settings of the method that is chosen", {
  skip_without("quantreg")
  exact <- expect_silent(forecast_alone(lrn_quantreg(method = "br"), setting_rows(151)))
  expect_equal(forecast_alone(lrn_quantreg(eps = 1e-8), setting_rows(151)), exact)
  expect_refused(lrn_quantreg(method = "br", eps = 1e-8), "eps")
  expect_refused(lrn_quantreg(method = "sfn"), "method")
})

test_that("setar refuses the models that tsDyn cannot forecast from new readings", {
  skip_without("tsDyn")
  expect_refused(lrn_setar(include = "none"), "include")
  expect_refused(lrn_setar(nthresh = 2), "nthresh")
  expect_refused(lrn_setar(ML = 2), "ML")
})

test_that("a wrapper of SuperLearner takes its own settings, and any that it hands on", {
  skip_without("SuperLearner", "ranger")
  fit <- fit_alone(lrn_superlearner("SL.ranger", num.trees = 7))
  expect_equal(learner_model(fit, "lone")$fit$object$num.trees, 7)
  expect_refused(lrn_superlearner("SL.ranger", ntree = 7), "ntree", "Did you mean `num.trees`")
  handing_on <- function(...) SuperLearner::SL.ranger(...)
  fit <- fit_alone(lrn_superlearner(handing_on, num.trees = 9))
  expect_equal(learner_model(fit, "lone")$fit$object$num.trees, 9)
})

test_that("a package that is not on CRAN is installed from its own repository", {
  absent <- check_package
  environment(absent) <- rlang::env(asNamespace("posl"), requireNamespace = function(...) FALSE)
  expect_error(absent("tsDyn", "x"), "install_github..MatthieuStigler/tsDyn/tsDyn")
})
