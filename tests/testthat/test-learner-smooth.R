fit_alone <- function(y, learner = lrn_smooth(), time = seq_along(y), ...) {
  quietly(posl(
    y ~ 1, data.frame(y = y, time = time),
    time = "time", step = 1, historical = list(), individual = learner, guard = FALSE, ...
  ))
}

made <- function(...) c(candidates(fit_alone(...)))

ahead <- function(h, ...) forecast(fit_alone(...), h = h)$forecast

noisy_season <- function(n, period, seed = 1) {
  set.seed(seed)
  (50 + 0.3 * seq_len(n)) * (1 + 0.3 * sin(2 * pi * seq_len(n) / period)) + rnorm(n)
}

test_that("lrn_smooth() equals the slow version, with no, an even and an odd period", {
  for (period in c(1, 4, 7)) {
    y <- noisy_season(70, period)
    expect_equal(
      c(made(y, period = period)[-1], ahead(10, y, period = period)), slow_smooth(y, period, 10),
      tolerance = 1e-9
    )
  }
})

test_that("lrn_smooth() continues a constant, a line and a season, through gaps", {
  time <- setdiff(-30:150, c(20:22, 61, 100:130))
  expect_equal(ahead(5, rep(3.3, length(time)), time = time, period = 12), rep(3.3, 5))
  expect_equal(ahead(20, 2 - time / 2, time = time), 2 - 151:170 / 2, tolerance = 1e-3)
  expect_equal(ahead(20, 2 - time / 2, time = time, period = 12), 2 - 151:170 / 2, tolerance = 1e-3)
  season <- function(time) c(5, -1, 0, 9, 2, 2)[time %% 6 + 1]
  expect_equal(ahead(20, season(time), time = time, period = 6), season(151:170), tolerance = 1e-2)
})

test_that("a missing outcome is a gap, and the time's origin does not matter", {
  y <- noisy_season(60, 6)
  gone <- c(9, 20:23, 41)
  for (learner in list(lrn_smooth(), lrn_seasonal(), lrn_intermittent())) {
    dropped <- made(y[-gone], learner, seq_along(y)[-gone], period = 6)
    expect_identical(made(replace(y, gone, NA), learner, period = 6)[-gone], dropped)
    for (shift in c(-1001, 1e12)) {
      expect_equal(made(y[-gone], learner, seq_along(y)[-gone] + shift, period = 6), dropped)
    }
  }
})

test_that("the learners take any scale, zeros and negative values", {
  y <- noisy_season(80, 12)
  for (learner in list(lrn_smooth(), lrn_seasonal(), lrn_intermittent())) {
    for (values in list(y, pmax(y - 60, 0), y - 60)) {
      plain <- made(values, learner, period = 12)
      expect_lt(max(abs(plain)), 2 * max(abs(values)))
      for (scale in c(1e-40, 1e40)) {
        expect_equal(made(scale * values, learner, period = 12) / scale, plain)
      }
    }
  }
})

test_that("lrn_smooth() follows a fractional period, a long one, and two at once", {
  error <- function(signal, n, period, h) {
    set.seed(1)
    y <- signal(seq_len(n)) + rnorm(n, sd = 0.1)
    future <- data.frame(time = n + h)
    mean(abs(predict(fit_alone(y, period = period), future) - signal(future$time)))
  }
  yearly <- function(time) 5 * sin(2 * pi * time / 52.18)
  expect_lt(error(yearly, 2000, 52.18, 1:52), 0.25)
  expect_lt(error(function(time) yearly(time / 20), 6000, 1043.6, 1:1000), 0.25)
  both <- function(time) 20 + 3 * sin(2 * pi * time / 24) * ifelse(time %% 168 < 120, 1, -1)
  expect_lt(error(both, 2500, c(168, 24), 1:168), 0.25)
  expect_gt(error(both, 2500, 24, 1:168), 0.75)
})

test_that("a series without a season loses little by being offered one", {
  set.seed(1)
  for (y in list(50 + rnorm(600), 100 + cumsum(rnorm(600)))) {
    risk <- function(period) mean((made(y, period = period) - y)[-1]^2)
    expect_lt(risk(12) / risk(1), 1.03)
    expect_lt(risk(52) / risk(1), 1.05)
  }
})

test_that("a trend ends far beyond the data, and the state is small for any period", {
  fit <- fit_alone(1:11 + 0)
  at <- function(time) quietly(predict(fit, data.frame(time)))
  expect_identical(at(1e9), at(1e6))
  size <- function(period) length(serialize(fit_alone(noisy_season(30, 4), period = period), NULL))
  expect_lt(size(c(1440, 10000)) - size(1), 200e3)
})

test_that("recursive and direct forecasts are the same closed form", {
  y <- noisy_season(50, 4)
  for (learner in list(lrn_smooth(), lrn_seasonal(), lrn_intermittent())) {
    recursive <- ahead(6, y, learner, period = 4)
    expect_equal(ahead(6, y, learner, period = 4, horizon = 1:6), recursive)
    expect_equal(made(c(y, 1:6), learner, period = 4, horizon = 6)[56], recursive[6])
  }
})

test_that("a learner's own period wins, and counts rows where there is no grid", {
  y <- noisy_season(40, 4)
  expected <- made(y, period = 4)
  expect_identical(made(y, lrn_smooth(4), period = 7), expected)
  expect_identical(made(y, lrn_smooth(1), period = 4), made(y))
  expect_equal(run_learner(lrn_smooth(4), "individual", y ~ 1, data.frame(y))[-1], expected[-1])
  expect_identical(lrn_smooth(c(48, 336))$label, "lrn_smooth(period = c(48, 336))")
  expect_error(lrn_smooth(0.5), class = "posl_error_argument")
})

test_that("lrn_seasonal() takes the latest outcome in the phase of the longest period", {
  y <- c(1, 2, 3, 4, 5, NA, 7, 8, 9, 10)
  expect_equal(made(y, lrn_seasonal(), period = 4)[-1], c(1, 2, 3, 1, 2, 3, 4, 5, 2))
  expect_equal(made(y, lrn_seasonal(), period = c(2, 6))[-1], c(1, 1, 2, 3, 4, 1, 2, 3, 4))
  expect_equal(made(y, lrn_seasonal(), period = c(4, 7)), made(y, lrn_seasonal(), period = 4))
  expect_equal(made(y, lrn_seasonal())[-1], c(1, 2, 3, 4, 5, 5, 7, 8, 9))
  expect_equal(ahead(6, y, lrn_seasonal(), period = 4), c(7, 8, 9, 10, 7, 8))
  weeks <- fit_alone(1:60 + 0, lrn_seasonal(), period = 52.18)
  expect_equal(quietly(predict(weeks, data.frame(time = c(61, 200)))), c(61 - 52, 200 - 157))
})

test_that("lrn_intermittent() equals the slow version, and lets a dead item fade", {
  set.seed(1)
  y <- c(0, 0, rbinom(100, 1, 0.3) * (1 + rpois(100, 3)))
  smoothed <- function(x, rate) {
    Reduce(function(m, i) m + max(rate, 1 / i) * (x[i] - m), seq_along(x), 0, accumulate = TRUE)
  }
  grid <- expand.grid(chance = c(0, 0.02, 0.05, 0.12, 0.3), size = c(0, 0.1, 0.3))
  each <- mapply(function(chance, size) {
    smoothed(y > 0, chance) * smoothed(y[y > 0], size)[1 + c(0, cumsum(y > 0))]
  }, grid$chance, grid$size)
  fade <- 0.99^(length(y) - seq_along(y)) * (seq_along(y) > which.max(y > 0))
  weight <- colSums(fade * (y - each[seq_along(y), ])^2)^(-sum(fade) / 2)
  expected <- weighted.mean(each[length(y) + 1, ], weight)
  expect_equal(ahead(3, y, lrn_intermittent()), rep(expected, 3))
  expect_lt(ahead(1, c(y, numeric(100)), lrn_intermittent()), expected / 10)
})

test_that("in a window, a learner is what it would be on the window's rows alone", {
  y <- noisy_season(45, 4)
  for (learner in list(lrn_smooth(), lrn_seasonal(), lrn_intermittent())) {
    expect_identical(
      ahead(5, y, lrn_window(learner, 15), period = 4),
      ahead(5, y[31:45], learner, 31:45, period = 4)
    )
    expect_equal(
      ahead(1, y, lrn_window(learner, 15, refit = 4), period = 4),
      predict(fit_alone(y[29:43], learner, 29:43, period = 4), data.frame(time = 46))
    )
  }
})

test_that("with seasons, both roles agree and chunks equal one pass", {
  panel <- make_panel(times = 60)
  panel$y[c(40, 41, 90)] <- c(NA, -1, 0)
  learners <- list(
    lrn_smooth(), lrn_smooth(4.5), lrn_seasonal(), lrn_intermittent(),
    lrn_window(lrn_smooth(), 9, 2)
  )
  for (cv in list(cv_rolling_origin(), cv_rolling_origin(gap = 1, batch = 2, v = 2))) {
    start <- function(data) {
      fit_panel(data, historical = learners, individual = learners, period = c(3, 6), cv = cv)
    }
    whole <- quietly(start(panel))
    expect_identical(outputs(fit_in_chunks(start, panel, c(1:30, 77, 150))), outputs(whole))
    late <- unname(candidates(whole))[panel$time > 25, ]
    expect_identical(late[, 1:5], late[, 6:10])
  }
})

test_that("the error grows from 1, slowly for noise and faster for a random walk", {
  growth <- function(y, learner = lrn_smooth(), steps = 1:30, ...) {
    fit <- fit_alone(y, learner, ...)
    states <- subject_states(fit, stream_keys(fit))$targets[[1]]$individual[[1]]
    smooth_growth(fit$spec$library$individual[[1]], states, rep(1L, length(steps)), steps)
  }
  set.seed(1)
  noise <- rnorm(300)
  for (y in list(1, c(1, 2), rep(1, 20), 1:20 + 0, noise, noisy_season(60, 12))) {
    for (learner in list(lrn_smooth(), lrn_window(lrn_smooth(), 10))) {
      widths <- growth(y, learner, c(1:30, 1e9), period = 12)
      expect_identical(widths[1], 1)
      expect_true(all(is.finite(widths)) && !is.unsorted(widths))
    }
  }
  expect_lt(growth(noise)[16], 1.3)
  expect_equal(growth(cumsum(noise))[16], 4, tolerance = 0.25)
  expect_equal(growth(noise, lrn_seasonal(), 1:6, period = 4), sqrt(c(1, 1, 1, 1, 2, 2)))
  expect_equal(smooth_growth(lrn_smooth(), list(NULL), c(1, 1), c(4, 0)), c(2, 1))
})

test_that("a stored state of the wrong shape is refused", {
  for (learner in list(lrn_smooth(4), lrn_seasonal(4), lrn_window(lrn_intermittent(), 5))) {
    fit <- fit_alone(noisy_season(20, 4), learner)
    state <- subject_states(fit, stream_keys(fit))$targets[[1]]$individual[[1]][[1]]
    for (damaged in list(state[-length(state)], c(state, 0), replace(state, 1, -1))) {
      expect_error(smooth_growth(learner, list(damaged), 1, 2), class = "posl_error")
    }
  }
})

test_that("daily data with a weekly season loses little by being offered a yearly one", {
  set.seed(5)
  days <- data.frame(t = as.Date("2020-01-01") + 0:1399)
  for (level in list(cumsum(rnorm(1400)), rnorm(1400))) {
    days$y <- 200 + level + c(10, 50, 20, 80, 30, 5, 60)
    risk <- function(...) mean(residuals(posl(y ~ 1, days, time = "t", ...))[-(1:100)]^2)
    expect_lt(risk(), 1.15 * risk(period = 7))
    expect_lt(risk(), 1.3)
  }
})

test_that("the large errors of the first season do not decide the weights", {
  set.seed(1)
  week <- c(10, 50, 20, 80, 30, 5, 60)
  days <- data.frame(t = 1:700, y = week + rnorm(700))
  fit <- posl(y ~ lags(y, 7), days, time = "t", step = 1, horizon = 1:7)
  expect_lt(max(abs(forecast(fit)$forecast - week)), 2)
  expect_lt(max(colMeans(residuals(fit)[100:700, ]^2)), 1.8)
})
