# The range of forecasts, learners for events, and what risk() says of each subject.

dying_counts <- function() {
  set.seed(1)
  data <- data.frame(id = rep(1:12, each = 48), time = 1:48)
  cbind(data, y = rpois(576, c(0.1, 2, 50)[data$id %% 3 + 1] * pmax(0, 1 - data$time / 40)))
}

events <- function() {
  set.seed(2)
  data <- data.frame(x = rnorm(1000, 0, 2), id = 1:25, time = rep(1:40, each = 25))
  data$chance <- plogis(-3 + 1.5 * data$x)
  data$y <- factor(rbinom(1000, 1, data$chance), labels = c("no", "yes"))
  data
}

test_that("an outcome that was never negative gets no negative forecast, quantile or bound", {
  data <- dying_counts()
  fit <- function(...) quietly(fit_panel(data, formula = y ~ lags(y, 1:2), ...))
  quantiles <- loss_pinball(c(0.05, 0.5, 0.95))
  expect_identical(min(fitted(fit(loss = quantiles))), 0)
  expect_lt(min(fitted(fit(loss = quantiles, range = c(-Inf, Inf)))), 0)
  expect_gte(min(forecast(fit(), 12)$forecast), 0)
  bounds <- fitted(fit(intervals = interval_aci()), type = "interval")
  expect_identical(min(bounds[data$time > 1, ]), 0)
  sl <- super_learner(y ~ time, data, loss = quantiles, intervals = interval_cv_plus())
  late <- data.frame(time = 500)
  expect_identical(min(predict(sl, late), predict(sl, late, type = "interval")$lower_90), 0)
})

test_that("the floor goes once a negative outcome has arrived, and not before", {
  data <- data.frame(y = c(10:0, -1:-5))
  falling <- new_learner(function(x, y) NULL, function(model, x) x[, "y_lag1"] - 1)
  fit <- posl(y ~ lags(y, 1), data, historical = list(), individual = falling)
  expect_identical(fitted(fit)[11:14], c(0, 0, -2, -3))
  expect_identical(candidates(fit)[12], -1)
})

test_that("a range that is given holds for everything, and for the outcomes", {
  set.seed(3)
  data <- data.frame(x = rnorm(200))
  data$y <- pmin(100, 97 + 3 * data$x + rnorm(200))
  far <- data.frame(x = 4)
  fit <- posl(y ~ x, data, range = c(50, 100), intervals = interval_aci())
  expect_identical(max(candidates(fit), as.matrix(fitted(fit, type = "interval"))), 100)
  expect_identical(min(fitted(fit)), 50)
  expect_identical(predict(super_learner(y ~ x, data, lrn_glm(), range = c(50, 100)), far), 100)
  expect_gt(predict(super_learner(y ~ x, data, lrn_glm()), far), 100)
  expect_error(update(fit, data.frame(x = 0, y = 101)), "`range`", class = "posl_error_value")
  for (range in list(1, c(2, 1), c(0, NA), "a")) {
    expect_error(posl(y ~ x, data, range = range), class = "posl_error_argument")
  }
  expect_error(
    posl(y ~ x, data, range = c(2, 3), loss = loss_log()), "loss_log",
    class = "posl_error_argument"
  )
})

test_that("events get probabilities, from logistic learners", {
  data <- events()
  later <- data$time > 10
  for (outcome in expression(y, y == "yes", I(as.integer(y == "yes")))) {
    formula <- eval(call("~", outcome, quote(x)))
    fit <- fit_panel(data, formula = formula)
    expect_true(all(fitted(fit) >= 0 & fitted(fit) <= 1))
    expect_lt(mean(abs(fitted(fit) - data$chance)[later]), 0.04)
    expect_lt(mean(abs(predict(super_learner(formula, data), data) - data$chance)), 0.025)
  }
  data$y <- 1 * (data$y == "yes")
  expect_identical(range(fitted(fit_panel(data, formula = y ~ x)), 0, 1), c(0, 1))
  expect_lt(mean(abs(predict(super_learner(y ~ x, data), data) - data$chance)), 0.025)
})

test_that("lrn_glm() without a family follows the loss", {
  data <- transform(events(), n = rpois(1000, exp(0.3 * x)))
  cases <- list(
    list(y ~ x, loss_log(), "binomial"), list(n ~ x, loss_poisson(), "poisson"),
    list(n ~ x, loss_square(), "gaussian")
  )
  for (case in cases) {
    sl <- super_learner(case[[1]], data, lrn_glm(), loss = case[[2]])
    reference <- pmax(0, unname(fitted(glm(case[[1]], case[[3]], data))))
    expect_equal(predict(sl, data), reference, tolerance = 1e-6)
    for (wrap in list(identity, function(learner) lrn_window(learner, 10))) {
      run <- function(learner) {
        run_learner(wrap(learner), "historical", case[[1]], data, "id", "time", loss = case[[2]])
      }
      expect_identical(run(lrn_glm()), run(lrn_glm(case[[3]])))
    }
  }
})

test_that("risk() gives each learner's loss over the last value's, by subject", {
  panel <- make_panel()
  fit <- fit_panel(panel, horizon = 1:2)
  for (h in 1:2) {
    last <- ave(panel$y, panel$id, FUN = function(y) c(rep(NA, h), head(y, -h)))
    losses <- (cbind(fitted(fit)[, h], candidates(fit)[, , h], last) - panel$y)^2
    sums <- rowsum(losses[!is.na(last), ], panel$id[!is.na(last)])
    ratios <- unname(sums[, -ncol(sums)] / sums[, ncol(sums)])
    table <- risk(fit)[risk(fit)$horizon == h, ]
    expect_equal(table$relative_median, apply(ratios, 2, median))
    expect_equal(table$relative_worst, apply(ratios, 2, max))
    expect_equal(subset(risk(fit, "subject"), horizon == h)$relative, c(t(ratios)))
  }
  lean <- fit_panel(panel, horizon = 1:2, control = posl_control(keep = "none"))
  expect_identical(running_columns(lean), running_columns(fit))
})

test_that("a fit that loses clearly to the last value says so", {
  set.seed(4)
  walk <- data.frame(y = cumsum(rnorm(200)))
  poor <- posl(y ~ 1, walk, historical = lrn_mean(), individual = list())
  expect_output(print(poor), "loses to the last value")
  expect_output(print(summary(poor)), "loses to the last value")
  expect_false(any(grepl("loses", capture.output(print(summary(posl(y ~ 1, walk)))))))
})

test_that("a learner that always failed has no weight", {
  series <- make_series()
  bad <- new_learner(function(x, y) stop("no"), function(model, x) 0)
  blank <- new_learner(function(x, y) 0, function(model, x) rep(NA, nrow(x)))
  for (rule in list(rule_convex(), rule_average(), rule_nnls(), rule_boa())) {
    sl <- quietly(super_learner(y ~ x, series, list(lrn_glm(), bad, blank), rule = rule))
    expect_equal(unname(coef(sl)), c(1, 0, 0), tolerance = 0.02)
    expect_identical(unname(coef(sl)[-1]), c(0, 0))
  }
})

test_that("weights that are all zero are reported", {
  set.seed(2)
  data <- data.frame(y = rnorm(60), x = rnorm(60))
  data$y <- data$y - mean(data$y)
  expect_warning(super_learner(y ~ x, data, rule = rule_nnls()), "Every weight is 0")
  swings <- data.frame(y = rep(c(-1, 1), 10))
  expect_warning(
    posl(y ~ 1, swings, historical = list(), individual = lrn_last(), rule = rule_nnls()),
    "Every weight is 0"
  )
})

test_that("process learners follow a large offset", {
  panel <- make_panel()
  processes <- list(lrn_dlm(), lrn_gp(), lrn_mtgp())
  run <- function(offset) {
    data <- transform(panel, y = y + offset)
    candidates(fit_panel(data, historical = processes, individual = processes))[-(1:12), ] - offset
  }
  expect_equal(run(1e8), run(0), tolerance = 1e-3)
})
