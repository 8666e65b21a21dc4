# These are too slow for `R CMD check`; tools/test.R runs them.
skip_on_cran()

seasonal_rows <- function(n = 60) {
  set.seed(1)
  data.frame(y = 50 + 0.3 * 1:n + cumsum(rnorm(n)) + 4 * sin(1:n * pi / 2) + rnorm(n))
}

# How often `code` calls each of our `functions`.
count_calls <- function(functions, code) {
  counts <- stats::setNames(numeric(length(functions)), functions)
  posl <- asNamespace("posl")
  for (name in functions) {
    local({
      own <- name
      count <- function() counts[[own]] <<- counts[[own]] + 1
      suppressMessages(trace(own, as.call(list(count)), print = FALSE, where = posl))
    })
  }
  on.exit(for (name in functions) suppressMessages(untrace(name, where = posl)))
  force(code)
  counts
}

test_that("an additive smoother's path is that of ets() from the best first states", {
  skip_without("forecast")
  y <- ts(seasonal_rows(42)$y, frequency = 4)
  for (kind in c("ANN", "AAN", "ANA", "AAA")) {
    for (damped in unique(c(FALSE, substr(kind, 2, 2) == "A"))) {
      model <- forecast::ets(
        y, kind, damped,
        alpha = 0.3, beta = if (substr(kind, 2, 2) == "A") 0.1, phi = if (damped) 0.9,
        gamma = if (substr(kind, 3, 3) == "A") 0.2
      )
      from <- function(states) {
        model$initstate[] <- states
        forecast::ets(y, model, use.initial.values = TRUE)
      }
      runs <- diag(length(model$initstate))
      errors <- c(residuals(from(0)))
      effects <- errors - apply(runs, 1, function(states) residuals(from(states)))
      best <- lm.fit(effects, errors)$coefficients
      theirs <- forecast::forecast(from(replace(best, is.na(best), 0)), h = 9, PI = FALSE)$mean
      expect_equal(additive_path(model, c(y), 9), c(theirs), label = model$method)
    }
  }
})

test_that("a multiplicative smoother is fitted if it is asked for", {
  skip_without("forecast")
  rows <- seasonal_rows(42)
  learner <- lrn_ets(model = "MAM", period = 4, min_rows = 40)
  fit <- expect_silent(posl(y ~ 1, rows, historical = list(), individual = list(own = learner)))
  theirs <- forecast::ets(ts(rows$y[1:40], frequency = 4), "MAM")
  expect_identical(learner_model(fit, "own")$par, theirs$par)
  expect_equal(fitted(fit)[41], c(forecast::forecast(theirs, h = 1)$mean), tolerance = 0.01)
})

for (name in series_adapters) {
  test_that(paste(name, "fits and forecasts once for all horizons, and gives each its own"), {
    learner <- adapter_or_skip(name, refit = 3, min_rows = 50)
    rows <- seasonal_rows()
    start <- function(rows, horizon = c(1, 2, 5), role = "individual") {
      library <- replace(list(historical = list(), individual = list()), role, list(learner))
      do.call(posl, c(list(y ~ 1, rows, horizon = horizon), library))
    }
    counts <- function(code) count_calls(paste0(c("fit_", "predict_"), name), code)
    once <- counts(start(rows, 1))
    expect_equal(unname(once), c(4, 10))
    expect_identical(counts(whole <- start(rows)), once)
    expect_identical(counts(start(rows, role = "historical")), once)
    by_row <- counts({
      fit <- start(rows[1:50, , drop = FALSE])
      for (i in 51:60) fit <- update(fit, rows[i, , drop = FALSE])
    })
    expect_identical(by_row[1], once[1])
    expect_identical(fitted(fit), fitted(whole))
    expect_equal(unname(fitted(whole)[, 3]), fitted(start(rows, 5)))
  })
}

test_that("a recursive forecast fits no model to its own forecasts", {
  learner <- adapter_or_skip("ets", refit = 3, min_rows = 59)
  fit <- posl(y ~ 1, seasonal_rows(), historical = list(), individual = learner)
  expect_equal(count_calls("fit_ets", forecast(fit, h = 8)), c(fit_ets = 0))
})

test_that("workers hand their models on to the next horizon", {
  skip_without("forecast", "future")
  skip_if_not(future::supportsMulticore())
  old <- future::plan(future::multicore, workers = 2)
  on.exit(future::plan(old))
  rows <- transform(seasonal_rows(), id = c("a", "b"))
  run <- function(distribute) {
    posl(
      y ~ 1, rows, "id",
      historical = list(), individual = lrn_ets(), horizon = 1:3,
      control = posl_control(distribute = distribute)
    )
  }
  file <- withr::local_tempfile()
  posl <- asNamespace("posl")
  note <- bquote(cat("fit\n", file = .(file), append = TRUE))
  suppressMessages(trace("fit_ets", note, print = FALSE, where = posl))
  on.exit(suppressMessages(untrace("fit_ets", where = posl)), add = TRUE)
  shared <- run(TRUE)
  # Each subject is fitted to 20 and to 25 rows.
  expect_length(readLines(file), 4)
  expect_identical(fitted(shared), fitted(run(FALSE)))
})
