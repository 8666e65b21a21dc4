stream_methods <- list(interval_aci, interval_agaci, interval_dtaci)

# Intervals around a forecast of 0.
around_zero <- function(y, intervals, ...) mixture(y, cbind(0 * y), intervals = intervals, ...)

test_that("ACI is its recursion on the quantiles of past scores", {
  # Errors of one size keep the scale at 1, and the quantiles' distance decides each score.
  set.seed(1)
  score <- -runif(300)
  batch <- list(
    subject = rep(1L, 300), keys = "", threads = 1, horizon = 1, age = 0:299 + 0,
    weights_age = 0:299 + 0, sets_weights = rep(TRUE, 300), y = rep(1, 300)
  )
  intervals <- bind_intervals(
    interval_aci(0.7, gamma = 0.01, window = 40), loss_pinball(c(0.15, 0.85)), TRUE
  )
  made <- intervals_step(
    NULL, list(list(NULL)), batch, list(score - 1, 1 - score), intervals, rep(1, 300)
  )
  ours <- made$bounds$upper_70 - (1 - score)
  asked <- 0.7
  for (t in 9:300) {
    past <- sort(tail(score[2:(t - 1)], 40))
    expect_equal(ours[t], past[max(1, ceiling(asked * (length(past) + 1) - 0.5))])
    asked <- asked + 0.01 * ((score[t] > ours[t]) - 0.3)
  }
})

test_that("stream intervals cover, through skew, ties and a change of scale", {
  set.seed(1)
  streams <- list(
    rnorm(4000), rexp(4000), rnorm(4000, sd = rep(c(1, 20, 0.1, 3), each = 1000)), rt(4000, 2)
  )
  for (method in stream_methods) {
    for (y in streams) {
      scores <- score_fit(around_zero(y, method(c(0.8, 0.95))))
      expect_lt(max(abs(scores$coverage - scores$level)), 0.015, label = method()$label)
    }
    mostly_zero <- score_fit(around_zero(rpois(2000, 0.1), method(0.8)))
    expect_gt(mostly_zero$coverage, 0.79)
    normal <- score_fit(around_zero(streams[[1]], method(0.9)))
    expect_equal(normal$width, 2 * unname(quantile(abs(streams[[1]]), 0.9)), tolerance = 0.04)
  }
})

test_that("quantiles that are too narrow or too wide are mended", {
  set.seed(2)
  spread <- runif(3000, 0.5, 2)
  y <- rnorm(3000, sd = spread)
  for (factor in c(0.5, 1.6)) {
    experts <- array(outer(factor * spread, qnorm(c(0.1, 0.9))), c(3000, 2, 1))
    scores <- score_fit(
      mixture(y, experts, loss.type = loss_pinball(c(0.1, 0.9)), intervals = interval_aci())
    )
    expect_identical(scores$level, 0.8)
    expect_equal(scores$coverage, 0.8, tolerance = 0.015)
    expect_lt(
      scores$interval_score, 0.95 * score_interval(y, experts[, 1, 1], experts[, 2, 1], 0.8)
    )
  }
})

test_that("short series borrow the population's scores, at their own scale and horizon", {
  set.seed(3)
  panel <- data.frame(id = rep(1:600, each = 12), time = 1:12, scale = rep(c(1, 3), each = 12))
  panel$y <- ave(panel$scale * rnorm(7200), panel$id, FUN = cumsum)
  fit <- posl(
    y ~ lags(y, 1), panel[panel$id > 200, ], "id", "time", panel[panel$id <= 200, ],
    horizon = 1:2, intervals = interval_aci(0.9)
  )
  scores <- score_fit(fit)
  expect_identical(scores$n, c(4800L, 4800L))
  expect_lt(max(abs(scores$coverage - 0.9)), 0.02)
  expect_equal(scores$width[2] / scores$width[1], sqrt(2), tolerance = 0.1)
  width <- with(fitted(fit, type = "interval"), upper_90_h1 - lower_90_h1)
  last <- panel[panel$id > 200, ]$time == 12
  expect_gt(mean(width[last][c(FALSE, TRUE)]), 1.6 * mean(width[last][c(TRUE, FALSE)]))
})

test_that("intervals change no forecast, are nested, and come with predict() and forecast()", {
  panel <- make_panel(ragged = FALSE)
  upcoming <- panel[panel$time == 24, ]
  start <- function(...) fit_panel(panel[panel$time < 24, ], history = make_history(), ...)
  fit <- start(intervals = interval_dtaci(c(0.9, 0.5)))
  expect_identical(fitted(fit), fitted(start()))
  bounds <- fitted(update(fit, upcoming), type = "interval")
  expect_false(
    any(apply(bounds[c("lower_90", "lower_50", "upper_50", "upper_90")], 1, is.unsorted))
  )
  expect_equal(
    predict(fit, upcoming, type = "interval"), tail(bounds, 6),
    ignore_attr = "row.names"
  )
  expect_equal(
    forecast(fit, newdata = upcoming)[names(bounds)], tail(bounds, 6),
    ignore_attr = "row.names"
  )
  expect_error(fitted(start(), type = "interval"), class = "posl_error_unsupported")
  expect_error(
    start(intervals = interval_split()), "independent rows",
    class = "posl_error_unsupported"
  )
})

test_that("a mixture's intervals follow chunks, delays and series", {
  advice <- make_advice()
  id <- rep(1:2, 40)
  for (method in stream_methods) {
    empty <- mixture(intervals = method(0.8), delay = 2)
    whole <- predict(empty, advice$x, advice$y, id = id)$intervals
    expect_identical(mix_in_chunks(empty, advice$y, advice$x, c(1:7, 30), id = id)$intervals, whole)
    alone <- function(y) predict(empty, advice$x[id == 1, ], y[id == 1])$intervals
    expect_equal(alone(advice$y), whole[id == 1, ], ignore_attr = "row.names")
    changed <- alone(replace(advice$y, 39, 0))
    expect_identical(which(changed$upper_80 != alone(advice$y)$upper_80)[1], 23L)
  }
})

test_that("the scores of quantiles and intervals stay bounded in size", {
  panel <- make_panel(subjects = 2, times = 1500, ragged = FALSE)
  fit <- fit_panel(
    panel[panel$time <= 500, ],
    loss = loss_pinball(c(0.1, 0.9)), rule = rule_boa(), intervals = interval_agaci(window = 100),
    control = posl_control(keep = "none")
  )
  size <- function(fit) length(serialize(fit, NULL))
  expect_lt(size(update(fit, panel[panel$time > 500, ])), 1.05 * size(fit))
})

test_that("scores have their closed forms", {
  y <- c(1, 2, 6, NA)
  expect_equal(
    score_pinball(y, cbind(rep(2, 4), 3), c(0.1, 0.9)), c(0.9 + 0.4, 0.2 + 0.1 + 2.7) / 3
  )
  expect_equal(score_coverage(y, rep(2, 4), rep(4, 4)), 1 / 3)
  expect_equal(score_width(c(0, 1), c(2, 5)), 3)
  expect_equal(score_interval(y, rep(2, 4), rep(4, 4), 0.8), 2 + 10 * 3 / 3)
  tau <- rev(1:999 / 1000)
  normal <- 0.7 * (2 * pnorm(0.7) - 1) + 2 * dnorm(0.7) - 1 / sqrt(pi)
  expect_equal(score_crps(0.7, rbind(qnorm(tau)), tau), normal, tolerance = 1e-4)
  expect_error(score_pinball(y, y, c(0.1, 0.9)), class = "posl_error_argument")
})

test_that("two quantiles are left alone until there are enough scores", {
  set.seed(3)
  experts <- array(rep(c(-0.1, 0.1), each = 30), c(30, 2, 1))
  mix <- mixture(rnorm(30), experts, "BOA", loss_pinball(c(0.1, 0.9)), intervals = interval_aci())
  expect_equal(mix$intervals[1:11, 2], rep(0.1, 11))
  expect_true(all(mix$intervals[12:30, 2] > 0.3))
})

test_that("intervals are calm and cover under a long delay", {
  set.seed(4)
  # Errors that overlap as those of a forecast 48 steps ahead do.
  y <- c(stats::na.omit(stats::filter(rnorm(24000), rep(1, 48)))) / sqrt(48)
  for (method in stream_methods) {
    mix <- around_zero(y, method(0.9), delay = 47)
    expect_lt(abs(score_fit(mix)$coverage - 0.9), 0.02, label = method()$label)
    expect_true(all(abs(mix$intervals$upper_90[-(1:2000)] / qnorm(0.95) - 1) < 0.8))
  }
})

test_that("an interval is finite as soon as the population has a score", {
  set.seed(5)
  panel <- data.frame(id = rep(1:100, each = 40), time = 1:40, y = rnorm(4000))
  fit <- posl(y ~ lags(y, 1), panel, "id", "time", horizon = 12, intervals = interval_aci(0.9))
  bounds <- fitted(fit, type = "interval")
  # Time 13 is the first that is scored, and the origin of time 25.
  expect_identical(is.finite(bounds$upper_90), panel$time >= 25)
  first <- panel$time %in% 25:27
  expect_lt(abs(score_coverage(panel$y[first], bounds[first, 1], bounds[first, 2]) - 0.9), 0.08)
})

# 150 subjects with gaps of very different lengths. `values(gap)` gives one subject's outcomes.
gappy_panel <- function(values) {
  do.call(rbind, lapply(1:150, function(id) {
    gap <- sample(c(1, 15, 60, 600), 50, TRUE, c(0.2, 0.3, 0.3, 0.2))
    data.frame(id, time = cumsum(gap), gap = c(NA, gap[-1]), y = values(gap))
  }))
}

test_that("intervals and quantiles cover after short gaps and after long ones", {
  set.seed(6)
  walk <- function(gap) cumsum(rnorm(50, sd = sqrt(gap)))
  kinds <- list(
    walk = walk, noisy = function(gap) walk(gap) + rnorm(50, sd = 4), flat = function(gap) rnorm(50)
  )
  for (kind in names(kinds)) {
    panel <- gappy_panel(kinds[[kind]])
    fit <- function(...) quietly(posl(y ~ lags(y, 1), panel, "id", "time", ...))
    for (bounds in list(
      fitted(fit(intervals = interval_aci(0.9)), type = "interval"),
      fitted(fit(loss = loss_pinball(c(0.05, 0.95)), rule = rule_boa()))
    )) {
      covered <- tapply(panel$y >= bounds[, 1] & panel$y <= bounds[, 2], panel$gap, mean)
      expect_lt(max(abs(covered - 0.9)), 0.05, label = kind)
    }
  }
})

test_that("a walk's interval grows as the root of the time since its last reading, in any unit", {
  set.seed(7)
  panel <- gappy_panel(function(gap) cumsum(rnorm(50, sd = sqrt(gap))))
  widths <- function(ahead, unit = 1) {
    fit <- quietly(posl(
      y ~ lags(y, 1), transform(panel, time = time / unit), "id", "time",
      intervals = interval_aci(0.9)
    ))
    made <- forecast(fit, newdata = data.frame(id = 1, time = (panel$time[50] + ahead) / unit))
    made$upper_90 - made$lower_90
  }
  ahead <- c(15, 16, 600, 660)
  width <- widths(ahead)
  expect_equal(width / width[1], sqrt(ahead / 15), tolerance = 0.15)
  expect_equal(widths(600), width[3], tolerance = 0.1)
  expect_equal(widths(ahead, unit = 60), width, tolerance = 0.01)
})
