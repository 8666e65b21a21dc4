test_that("numbers, dates and date-times are the same times", {
  panel <- make_panel()
  plain <- fitted(fit_panel(panel))
  on_grid <- fitted(fit_panel(panel, step = 1))
  midnight <- as.POSIXct("2024-01-01", tz = "UTC")
  for (time in list(as.Date(midnight) + panel$time, midnight + 86400 * panel$time)) {
    panel$time <- time
    expect_equal(fitted(fit_panel(panel, period = 1)), plain, tolerance = 1e-6)
    expect_equal(
      fitted(fit_panel(panel, step = as.difftime(24, units = "hours"), period = 1)), on_grid,
      tolerance = 1e-6
    )
  }
})

test_that("ids are the same subjects whatever their type", {
  panel <- make_panel()
  panel$id <- 100000L * as.integer(factor(panel$id))
  whole <- fitted(fit_panel(panel))
  for (convert in list(as.double, as.character, factor)) {
    later <- transform(panel[-(1:30), ], id = convert(id))
    expect_identical(fitted(update(fit_panel(panel[1:30, ]), later)), whole)
  }
  close <- data.frame(id = c(2^53, 2^53 - 1, 0.1 + 0.2, 0.3), y = 1:4)
  expect_identical(forecast(quietly(posl(y ~ 1, close, "id")))$id, sort(close$id))
})

test_that("without a time column, a subject's rows are numbered as they come", {
  panel <- make_panel(ragged = FALSE)
  start <- function(data) posl(y ~ lags(y, 1:2) + x + arm, data, "id")
  expect_identical(fitted(fit_in_chunks(start, panel, 50)), fitted(fit_panel(panel)))
})

test_that("a subject in history continues its series, and history is not in fitted()", {
  panel <- make_panel(ragged = FALSE)
  stream <- panel[panel$time > 10 & panel$id != "s6", ]
  fit <- fit_panel(
    stream,
    history = panel[panel$time <= 10, ], individual = list(last = lrn_last())
  )
  expect_identical(candidates(fit)[1:5, "last"], panel$y[panel$time == 10][1:5])
  expect_length(fitted(fit), nrow(stream))
  expect_identical(held_forecast(fit)$id, paste0("s", 1:5))
})

test_that("every row is forecast, from a subject's first on", {
  fit <- expect_silent(fit_panel(make_panel(), history = make_history(), horizon = 1:3))
  expect_true(all(abs(candidates(fit) - 0.5) < 0.6))
  one <- posl(y ~ lags(y, 1:3), data.frame(y = 7))
  expect_identical(fitted(one), 0)
  expect_identical(risk(one)$n[1], 0)
  expect_equal(forecast(one, h = 2)$forecast, c(7, 7))
})

test_that("a row of weight 0 or without an outcome is not learned from", {
  panel <- transform(make_panel(), w = 1)
  panel$w[40] <- 0
  run <- function(data) {
    learners <- all_learners()[c("lrn_glm", "lrn_ewma", "shrunk", "poisson", "updating")]
    outputs(
      fit_panel(data, formula = y ~ x, weights = "w", historical = learners, individual = learners)
    )
  }
  absent <- transform(panel, y = replace(y, 40, NA), w = replace(w, 40, NA))
  expect_identical(quietly(run(absent)), run(panel))
})

test_that("only the ratios of weights matter, and they can be a vector", {
  panel <- make_panel()
  panel$w <- rexp(nrow(panel))
  by_name <- fitted(fit_panel(panel, weights = "w"))
  expect_equal(fitted(fit_panel(panel, weights = 1024 * panel$w)), by_name)
  fit <- fit_panel(panel[1:30, ], weights = panel$w[1:30])
  expect_identical(fitted(update(fit, panel[-(1:30), ], weights = panel$w[-(1:30)])), by_name)
})

test_that("forecasts follow the units of the outcome", {
  panel <- make_panel()
  plain <- fitted(fit_panel(panel))
  later <- panel$time > min(panel$time)
  for (scale in c(1e-8, 1e8)) {
    scaled <- fitted(fit_panel(transform(panel, y = scale * y))) / scale
    expect_equal(scaled, plain, tolerance = 1e-5)
    # Only the learners without units take a subject's size as a hint.
    shifted <- candidates(fit_panel(transform(panel, y = scale * (y + 100))))[later, 1:8]
    expect_equal(shifted / scale - 100, candidates(fit_panel(panel))[later, 1:8], tolerance = 1e-5)
  }
})

test_that("a long call, which goes through in slices, equals shorter ones", {
  set.seed(1)
  panel <- data.frame(id = 1:7, time = rep(1:19000, each = 7), y = rnorm(133000))
  start <- function(data) {
    posl(y ~ 1, data, "id", "time", historical = list(), individual = list(lrn_last(), lrn_mean()))
  }
  backwards <- rev(seq_len(133000))
  expect_identical(
    fitted(start(panel[backwards, ]))[backwards], fitted(fit_in_chunks(start, panel, 50000))
  )
})

test_that("a chunked list gives back its items in order", {
  for (n in c(1, 63, 64, 65, 64^2, 64^2 + 70)) {
    items <- lapply(seq_len(n), list)
    expect_identical(chunked_items(Reduce(chunked_append, items, NULL)), items)
  }
})

test_that("a store gives back what was put, and keeps its old versions", {
  keys <- as.character(1:2000)
  old <- core_store_put(NULL, keys, list(as.list(1:2000)))
  new <- core_store_put(old, c("7", "\u00e9"), list(list("changed", "added")))
  expect_identical(core_store_get(old, c(keys, "\u00e9"), 1L)[[1]], c(as.list(1:2000), list(NULL)))
  expect_identical(
    core_store_get(new, c("\u00e9", "8", "7"), 1L)[[1]], list("added", 8L, "changed")
  )
})
