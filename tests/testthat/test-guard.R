# Promises 10 to 12 of vignette("methods"), each over several kinds of data.

source(system.file("bench", "kinds.R", package = "posl"), local = TRUE)

plain_terms <- y ~ lags(y, 1:2) + x

test_that("the median subject is never clearly behind its last value", {
  skip_on_cran()
  for (kind in names(panel_kinds)) {
    set.seed(11)
    data <- simulate_kind(kind, 20, 60)
    for (history in list(NULL, simulate_kind(kind, 20, 60, first_id = 100))) {
      for (loss in list(loss_square(), loss_pinball(0.8))) {
        forecasts <- fitted(fit_kind(data, history = history, loss = loss))
        expect_lt(median(relative_losses(forecasts, data, loss = loss)), 1.05, label = kind)
      }
    }
  }
})

test_that("10. a subject is forecast as well among far larger ones", {
  for (kind in c("levels", "covariate", "own_dynamics", "walk", "counts", "shifts")) {
    set.seed(12)
    rises <- size_effect(simulate_kind(kind, 100, 60))
    expect_lt(median(rises), 1.03, label = kind)
    expect_lt(quantile(rises, 0.99), 1.2, label = kind)
  }
})

test_that("10. one small subject among large ones, or the reverse, harms nobody", {
  set.seed(13)
  data <- simulate_kind("levels", 20, 60)
  clean <- subject_losses(fitted(fit_kind(data)), data, 11)
  for (factor in c(1e-6, 1e6)) {
    size <- ifelse(data$id == 1, factor, 1)
    forecasts <- fitted(fit_kind(transform(data, y = y * size))) / size
    rises <- subject_losses(forecasts, data, 11) / clean
    expect_lt(rises[1], 1.15)
    expect_lt(mean(rises[-1]), 1.03)
    expect_lt(relative_losses(forecasts, data)[1], 1.2)
  }
})

test_that("10. that holds under every rule, loss and pooling, and at a far horizon", {
  skip_on_cran()
  set.seed(14)
  data <- simulate_kind("mixed_sizes", 12, 50)
  cubic <- loss_custom(function(x, y) abs(x - y)^3, function(x, y) 3 * (x - y) * abs(x - y))
  losses <- list(loss_absolute(), loss_percentage(), loss_huber(), loss_poisson(), cubic)
  cases <- c(
    lapply(registered("^rule_"), function(rule) list(rule = rule)),
    lapply(losses, function(loss) list(loss = loss)),
    list(list(pooling = pool_full()), list(pooling = pool_none()), list(horizon = 3))
  )
  for (case in cases) {
    fit <- do.call(fit_kind, c(list(data, formula = plain_terms), case))
    bound <- if (is.null(case$horizon)) 2 else 4
    label <- if (is.list(case[[1]])) case[[1]]$label else "horizon"
    expect_lt(max(relative_losses(fitted(fit), data, from = 11)), bound, label = label)
  }
})

test_that("10. intervals and quantiles are in each subject's own scale", {
  set.seed(15)
  data <- simulate_kind("mixed_sizes", 60, 40)
  later <- data$time > 5
  level <- ave(data$y, data$id)
  bounds <- fitted(fit_kind(data, intervals = interval_aci(0.9)), type = "interval")
  quantiles <- fitted(fit_kind(data, loss = loss_pinball(c(0.05, 0.95))))
  for (ends in list(as.matrix(bounds), quantiles)) {
    covered <- data$y >= ends[, 1] & data$y <= ends[, 2]
    by_size <- tapply(covered[later], level[later] > median(level), mean)
    expect_true(all(abs(by_size - 0.9) < 0.04))
    # The errors have a standard deviation of a tenth of the level.
    expect_lt(max(tapply(((ends[, 2] - ends[, 1]) / level)[later], data$id[later], median)), 0.7)
  }
})

test_that("an absurd candidate loses its weight for that subject alone", {
  set.seed(16)
  data <- transform(simulate_kind("noise", 20, 30), y = y + 500 * (id == 1))
  fifty <- new_learner(function(x, y) 50, function(model, x) rep(model, nrow(x)))
  fit <- fit_kind(
    data,
    historical = list(fifty = fifty), individual = lrn_last(), pooling = pool_full()
  )
  weight <- weights(fit)[, "fifty"]
  expect_true(all(weight[data$id == 1 & data$time > 3] == 0))
  expect_gt(min(weight[data$id > 1 & data$time > 10]), 0.8)
  expect_equal(rowSums(weights(fit) * candidates(fit)), fitted(fit))
})

test_that("the weights of the default fit give its forecasts", {
  set.seed(17)
  data <- simulate_kind("mixed_walks", 10, 30)
  fit <- fit_kind(data, range = c(-Inf, Inf))
  expect_equal(rowSums(weights(fit)), rep(1, nrow(data)))
  expect_equal(rowSums(weights(fit) * candidates(fit)) / fitted(fit), fitted(fit) / fitted(fit))
})

test_that("11. one wild outcome or covariate barely moves anyone", {
  cases <- expand.grid(
    kind = c("covariate", "centred", "mixed_sizes"), column = c("y", "x"), at = c(1, 4, 30),
    factor = c(100, 10000), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    set.seed(18)
    data <- simulate_kind(cases$kind[i], 20, 80)
    effect <- with(cases[i, ], wild_effect(data, column, at, factor, formula = plain_terms))
    expect_lt(effect[["others"]], 1.03, label = toString(cases[i, ]))
    expect_lt(effect[["own"]], 1.2, label = toString(cases[i, ]))
  }
})

test_that("11. nor does one in the history, and it leaves the intervals alone", {
  set.seed(19)
  data <- simulate_kind("covariate", 20, 40)
  history <- simulate_kind("covariate", 20, 40, first_id = 100)
  results <- function(history) {
    fit <- fit_kind(data, history = history, intervals = interval_aci(0.9), formula = plain_terms)
    bounds <- fitted(fit, type = "interval")[data$time > 1, ]
    score <- score_interval(data$y[data$time > 1], bounds[[1]], bounds[[2]], 0.9)
    c(mean(subject_losses(fitted(fit), data)), score)
  }
  for (at in c(1, 20)) {
    for (column in c("y", "x")) {
      wild <- history
      wild[[column]][at] <- 1e4 * wild[[column]][at]
      expect_lt(max(results(wild) / results(history)), 1.03)
    }
  }
})

test_that("a wild value is named, and is logged and scored as it was given", {
  set.seed(20)
  data <- simulate_kind("levels", 5, 40)
  data$y[c(1, 70)] <- 99999
  data$x[150] <- -1e5
  warning <- expect_warning(
    fit <- posl(plain_terms, data, "id", "time"), "outcome `y` lies far.*`x` lies far",
    class = "posl_warning_trouble"
  )
  expect_identical(warning$trouble$row, list(c(1L, 70L), 150L))
  expect_identical(residuals(fit), data$y - fitted(fit))
  expect_equal(risk(fit)$risk[1], mean(residuals(fit)[data$time > 1]^2))
  expect_lt(abs(residuals(fit)[71]), 10)
  expect_identical(candidates(fit)[[71, "own_last"]], 99999)
  expect_no_warning(posl(plain_terms, data, "id", "time", guard = FALSE))
})

test_that("ordinary data has no wild values", {
  for (kind in c("centred", "walk", "counts", "events", "season", "growth", "mixed_sizes")) {
    set.seed(21)
    expect_no_warning(posl(plain_terms, simulate_kind(kind, 300, 24), "id", "time"))
  }
})

test_that("a level that lasts is followed within a few rows, and at once if all subjects move", {
  set.seed(22)
  data <- simulate_kind("levels", 20, 60)
  for (shifted in list(data$id == 1, TRUE)) {
    for (move in list(function(y) y + 80, function(y) 1000 * y, function(y) y / 1000)) {
      after <- shifted & data$time > 30
      moved <- replace(data, "y", list(ifelse(after, move(data$y), data$y)))
      rows <- after & data$time > if (all(shifted)) 31 else 34
      errors <- (cbind(fitted(fit_kind(moved)), last_values(moved)) - moved$y)[rows, ]
      expect_lt(sum(errors[, 1]^2) / sum(errors[, 2]^2), 1.5)
    }
  }
})

test_that("a rare and large effect of a covariate is mostly learned, and not cut off as a typo", {
  set.seed(23)
  data <- simulate_kind("rare_effect", 30, 100)
  events <- data$x > 2 & data$time > 50
  # The effect is 50.
  expect_lt(median(abs(residuals(fit_kind(data))[events])), 20)
})

test_that("heavy tails that are real do not bias the mean downward", {
  for (kind in c("spikes", "zeros", "outbreaks")) {
    set.seed(24)
    data <- simulate_kind(kind, 60, 100)
    later <- data$time > 10
    expect_gt(sum(fitted(fit_kind(data))[later]) / sum(data$y[later]), 0.9, label = kind)
  }
})

test_that("a learner that the user names reads the data as it is", {
  set.seed(25)
  data <- simulate_kind("levels", 5, 30)
  data$y[15] <- 99999
  named <- function(...) {
    fit <- fit_kind(
      data,
      historical = list(..., glm = lrn_glm(refit = 1)), individual = list(..., mean = lrn_mean())
    )
    candidates(fit)[, c("glm", "mean")]
  }
  expect_identical(named(default_learners()), named())
  expect_equal(named()[[30, "mean"]], mean(data$y[1:29]))
  past <- transform(data, a = last_values(data))
  past$b <- last_values(transform(past, y = a))
  past$b[past$time == 2] <- past$a[past$time == 2]
  model <- lm(y ~ a + b + x + I(x > 2), past[past$time %in% 2:29, ])
  expect_equal(named()[[30, "glm"]], predict(model, past[30, ])[[1]])
})

test_that("the default learners keep their places, and the new ones come last", {
  fit <- fit_panel(make_panel(), individual = list(default_learners(), mine = lrn_mean()))
  expect_identical(colnames(candidates(fit)), c(
    "pooled", "pooled_last", "pooled_summaries", "own_mean", "own_ewma_slow", "own_ewma",
    "own_ewma_fast", "own_regression", "mine", "pooled_scaled", "pooled_bent", "own_last",
    "own_scaled", "own_smooth"
  ))
  expect_identical(risk(fit)$role[11:14], rep(c("historical", "individual"), each = 2))
})

test_that("12. recursive forecasts do not explode after a spike", {
  for (seed in c(1:30, 75)) {
    set.seed(seed)
    y <- c(rnorm(60, 100, 5)[-60], 400)
    forecasts <- quietly(forecast(posl(y ~ lags(y, 1:3), data.frame(y)), 12))$forecast
    expect_true(all(forecasts > 80 & forecasts < 420))
  }
})

test_that("12. a learner that runs away is held back, with a warning", {
  set.seed(26)
  data <- data.frame(y = rnorm(60, 100, 5))
  doubling <- new_learner(function(x, y) NULL, function(model, x) 2 * x[, "y_lag1"])
  run <- function(...) {
    fit <- quietly(posl(y ~ lags(y, 1), data, historical = list(), individual = doubling, ...))
    forecast(fit, 30)$forecast
  }
  expect_warning(held <- run(), "ran away", class = "posl_warning_trouble")
  expect_lt(max(held), 1000)
  expect_gt(max(run(guard = FALSE)), 1e10)
})

test_that("12. recursive forecasts follow a true trend", {
  set.seed(27)
  for (curve in list(function(t) 10 + 2 * t, function(t) 5 * 1.05^t, function(t) 500 - 3 * t)) {
    for (formula in c(y ~ 1, y ~ lags(y, 1:2))) {
      data <- data.frame(y = curve(1:80) * (1 + rnorm(80, sd = 0.002)))
      expect_no_warning(forecasts <- forecast(posl(formula, data), 24)$forecast)
      expect_equal(forecasts[24] - curve(80), curve(104) - curve(80), tolerance = 0.15)
    }
  }
})

test_that("constant and all-zero subjects are forecast as such", {
  set.seed(28)
  data <- simulate_kind("levels", 12, 40)
  data$y[data$id <= 2] <- c(7, 0)[data$id[data$id <= 2]]
  errors <- residuals(fit_kind(data))
  expect_lt(max(abs(errors[data$id <= 2 & data$time > 10])), 0.2)
  expect_identical(unique(fitted(posl(y ~ lags(y, 1), data.frame(y = rep(3, 20))))[-1]), 3)
})

test_that("the guard's state is the same however wild rows are cut into calls", {
  set.seed(29)
  data <- in_time_order(simulate_kind("large_shifts", 8, 30))
  data$y <- data$y * 10^(data$id %% 4)
  data$y[c(3, 60, 130)] <- 1e9
  data$x[c(9, 150)] <- 1e6
  cases <- list(
    list(), list(horizon = 1:3, intervals = interval_aci()), list(loss = loss_pinball(1:2 / 3))
  )
  for (case in cases) {
    start <- function(data) do.call(fit_kind, c(list(data), case))
    chunked <- fit_in_chunks(start, data, sort(sample(nrow(data), 25)))
    expect_identical(outputs(chunked), outputs(start(data)))
  }
})
