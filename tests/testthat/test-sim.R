test_that("sim_arima() is arima.sim(), from the same innovations", {
  models <- list(
    list(), list(ar = c(0.6, 0.3)), list(ma = c(-0.5, 2)),
    list(ar = -0.8, ma = c(0.2, 0.4), order = c(1, 2, 2))
  )
  for (model in models) {
    set.seed(1)
    e <- rt(107, 3)
    theirs <- arima.sim(model, 100, innov = e[-(1:7)], n.start = 7, start.innov = e[1:7])
    expect_equal(
      c(do.call(sim_arima, c(100, model, list(innovations = e)))), tail(c(theirs), 100),
      tolerance = 1e-12
    )
  }
  set.seed(2)
  noise <- sim_arima(2e4, sd = 2)
  expect_gt(ks.test(c(noise), pnorm, 0, 2)$p.value, 0.01)
  # The burn-in is long enough for the first value to have the stationary variance.
  expect_equal(var(sim_arima(2, 0.9, series = 1e4)[1, ]), 1 / (1 - 0.9^2), tolerance = 0.05)
})

test_that("a seasonal model is its multiplied polynomials", {
  set.seed(1)
  e <- rnorm(150)
  ours <- sim_arima(
    120, 0.5, 0.3,
    sar = 0.6, sma = -0.4, seasonal = c(1, 1, 1), period = 4, innovations = e,
    mean = 9
  )
  model <- list(ar = c(0.5, 0, 0, 0.6, -0.3), ma = c(0.3, 0, 0, -0.4, -0.12))
  theirs <- arima.sim(model, 120, innov = e[-(1:30)], n.start = 30, start.innov = e[1:30])
  expect_equal(c(ours), 9 + diffinv(c(theirs), 4)[-(1:4)])
  expect_identical(frequency(ours), 4)
})

test_that("random coefficients are stationary and invertible, and made their series", {
  set.seed(1)
  e <- matrix(rnorm(60 * 200), 60)
  x <- sim_arima(40, order = c(4, 0, 2), innovations = e)
  drawn <- attr(x, "coefficients")
  expect_gt(min(apply(drawn$ar, 2, least_root), apply(-drawn$ma, 2, least_root)), 1)
  expect_equal(c(x[, 7]), c(sim_arima(40, drawn$ar[, 7], drawn$ma[, 7], innovations = e[, 7])))
  expect_gt(mean(abs(sim_arima(1e4, df = 2)) > 5), 0.02)
})

test_that("the moments of a mixture autoregression are those of theory", {
  set.seed(1)
  w <- c(0.7, 0.3)
  phi <- c(0.8, -0.5)
  constants <- c(1, -2)
  sd <- c(1, 3)
  x <- sim_mar(1000, w, as.list(phi), constants, sd, series = 1000)
  mean <- sum(w * constants) / (1 - sum(w * phi))
  square <- sum(w * (constants^2 + sd^2 + 2 * constants * phi * mean)) / (1 - sum(w * phi^2))
  expect_lt(abs(mean(x) - mean), 0.015)
  expect_equal(mean(x^2), square, tolerance = 0.01)
  expect_equal(cor(c(x[-1, ]), c(x[-1000, ])), sum(w * phi), tolerance = 0.01)

  x <- sim_mar(1e6, 1, list(0), 0, 2, garch = c(0.1, 0.8))
  expect_equal(c(var(x), mean(x^4) / var(x)^2), c(4, 3 * 0.19 / 0.17), tolerance = 0.02)
  x <- sim_mar(1e5, c(0.6, 0.4), list(0), 0, 1, sar = list(0.5, 0.75), periods = c(7, 30))
  expect_equal(ar.ols(c(x), FALSE, 30)$ar[c(1, 7, 30)], c(0, 0.3, 0.3), tolerance = 0.03)
  x <- sim_mar(1e4, 1, list(0.5), 0, 1, d = 1, seasonal_d = 1, periods = 4)
  expect_equal(acf(diff(diff(c(x)), 4), plot = FALSE)$acf[2], 0.5, tolerance = 0.05)
  expect_gt(ks.test(c(sim_mar(1e5, 1, list(0), 0, 1)), "pnorm")$p.value, 0.01)
})

test_that("random mixtures are finite and varied, and every simulator follows set.seed()", {
  set.seed(1)
  x <- sim_mar(200, d = NULL, seasonal_d = NULL, periods = c(1, 12), series = 300)
  expect_lt(max(abs(x)), 1e9)
  expect_gt(diff(range(series_features(x)$entropy)), 0.6)
  expect_equal(sum(attr(x, "components")[, "weight"]), 300)
  calls <- alist(
    sim_arima(9, order = c(1, 0, 1)), sim_mar(9), sim_panel(2, 5), sim_target(50, c(trend = 0.5)),
    sim_malenica(4, 2, 30), sim_susmann(5, 0.5), sim_benkeser(5)
  )
  for (call in calls) {
    draw <- function(seed) {
      set.seed(seed)
      eval(call)
    }
    expect_identical(draw(1), draw(1))
    expect_false(identical(draw(1), draw(2)))
  }
})

test_that("what is not a model is refused", {
  expect_refusal(sim_arima(10, ar = c(0.7, 0.4)), "argument")
  expect_refusal(sim_arima(10, ar = 0.5, order = c(2, 0, 0)), "argument")
  expect_refusal(sim_arima(10, sar = 0.5), "argument")
  expect_refusal(sim_arima(10, innovations = 1:5), "argument")
  expect_refusal(sim_arima(1e6, series = 1e6), "limit")
  expect_refusal(sim_mar(10, c(0.5, 0.6)), "argument")
  expect_refusal(sim_mar(10, c(-0.5, 1.5)), "argument")
  expect_refusal(sim_mar(10, ar = list(0.5, 1)), "argument")
  expect_refusal(sim_mar(10, c(0.5, 0.5), sd = 1:3), "argument")
  expect_refusal(sim_mar(1e4, c(0.5, 0.5), list(c(1.9, -0.95), c(-1.9, -0.95))), "argument")
  expect_refusal(sim_panel(ar = list(0.5, -1)), "argument")
  expect_refusal(series_features(c(1:20, NA)), "argument")
  expect_refusal(sim_target(100, c(entropi = 1)), "argument")
})

test_that("the features are those of tsfeatures", {
  skip_if_not_installed("tsfeatures")
  set.seed(1)
  random <- Map(
    function(n, period) sim_mar(n, d = NULL, periods = period), sample(30:700, 40),
    c(1, 1, 2, 4, 7, 12, 1, 13)
  )
  two <- suppressMessages(forecast::msts(c(sim_mar(500, periods = c(7, 30))), c(7, 30)))
  functions <- c(
    "entropy", "stl_features", "stability", "lumpiness", "acf_features", "max_level_shift"
  )
  for (x in c(list(Nile, AirPassengers, co2, lynx, ts(rnorm(13)), two), random)) {
    ours <- unlist(series_features(x))
    scaled <- replace(x, TRUE, scale(c(x)))
    theirs <- unlist(
      lapply(unname(mget(functions, asNamespace("tsfeatures"))), function(of) of(scaled))
    )
    expect_lt(max(abs(ours - theirs[names(ours)]), na.rm = TRUE), 1e-8)
    expect_identical(is.na(ours), is.na(theirs[names(ours)]))
  }
  expect_equal(
    series_features(Nile, scale = FALSE)$max_level_shift, tsfeatures::max_level_shift(Nile)[[1]]
  )
})

test_that("the trend and seasons are those of supsmu() and stl()", {
  strength <- function(part, rest) 1 - var(rest) / var(part + rest)
  trend <- supsmu(1:100, Nile)$y
  expect_equal(series_features(Nile)$trend, strength(trend, Nile - trend))
  parts <- stl(co2, 11)$time.series
  expect_equal(series_features(co2)$seasonal_strength, strength(parts[, 1], parts[, 3]))
  expect_true(all(is.na(series_features(rep(3, 30)))))
})

test_that("sim_target() reaches a target, and says when it cannot", {
  set.seed(1)
  target <- c(entropy = 0.6, trend = 0.7, seasonal_strength = 0.5)
  found <- expect_silent(sim_target(240, target, periods = 12, series = 2))
  expect_equal(
    as.matrix(series_features(found$series)[names(target)]), found$features,
    ignore_attr = TRUE
  )
  expect_lt(max(abs(t(found$features) - target)), 0.02)
  more <- do.call(sim_mar, c(n = 240, series = 100, found$model))
  expect_lt(max(abs(colMeans(series_features(more)[names(target)]) - target)), 0.12)
  expect_warning(
    found <- sim_target(100, c(stability = 1.7), budget = 200),
    class = "posl_warning_target"
  )
  expect_true(!found$reached && found$features > 0.9)
})

test_that("a panel's truth is the conditional mean given its readings", {
  set.seed(1)
  panel <- sim_panel(
    3, 25, c(0.5, 0.3), c(2, 0.4),
    level = 4, offset = ~age, entry = 5, irregular = 0.3,
    missing = 0.2
  )
  for (own in split(panel, panel$id)) {
    covariance <- toeplitz(ARMAacf(c(0.5, 0.3), c(2, 0.4), 25))[own$time, own$time]
    slow <- vapply(seq_len(nrow(own)), function(i) {
      past <- which(!is.na(own$y[seq_len(i - 1)]))
      if (length(past) == 0) {
        0
      } else {
        sum(
          solve(covariance[past, past], covariance[past, i]) * (own$y - 4 - own$age)[past]
        )
      }
    }, 0)
    expect_equal(own$truth - 4 - own$age, slow, tolerance = 1e-4)
  }
})

test_that("a panel has the regimes, entries and gaps that were asked for", {
  set.seed(1)
  panel <- sim_panel(
    400, 100, list(0.9, -0.5),
    level = c(0, 10), sd = 1:2, switching = 0.02, entry = 9, exit = 19
  )
  expect_equal(as.vector(tapply(panel$y - panel$truth, panel$regime, sd)), 1:2, tolerance = 0.03)
  expect_identical(range(tapply(panel$time, panel$id, min)), c(1L, 10L))
  expect_identical(range(tapply(panel$time, panel$id, max)), c(81L, 100L))
  expect_equal(mean(unlist(tapply(panel$regime, panel$id, diff)) != 0), 0.02, tolerance = 0.15)
  panel <- sim_panel(400, 100, irregular = 0.25, missing = 0.1)
  expect_equal(c(nrow(panel) / 4e4, mean(is.na(panel$y))), c(0.75, 0.1), tolerance = 0.02)
})

test_that("in the papers' scenarios, the truth leaves only noise", {
  set.seed(1)
  for (rows in c(lapply(1:4, sim_malenica), list(sim_susmann(2e4, 0.9), sim_benkeser(2e4)))) {
    error <- rows$y - rows$truth
    expect_lt(max(abs(c(mean(error) / sd(error), cor(error, rows$truth)))), 0.06)
  }
  target <- subset(sim_malenica(3), target)
  expect_identical(target$regime, rep(1:2, each = 270))
})
