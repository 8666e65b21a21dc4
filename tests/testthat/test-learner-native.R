# The forecasts of rows `rows` by `slow(past, row)`, a model fitted to the rows before each.
refitted <- function(data, rows, slow) {
  vapply(rows, function(row) unname(slow(data[seq_len(row - 1), ], data[row, ])), 0)
}

test_that("the mean, last value and EWMA are the subject's own", {
  panel <- make_panel()
  panel$w <- rexp(nrow(panel))
  run <- function(learner) {
    run_learner(learner, "individual", y ~ 1, panel, "id", "time", weights = "w")
  }
  rows <- which(duplicated(panel$id))
  own <- function(slow) refitted(panel, rows, function(past, row) slow(past[past$id == row$id, ]))
  expect_equal(run(lrn_mean())[rows], own(function(past) weighted.mean(past$y, past$w)))
  expect_identical(run(lrn_last())[rows], own(function(past) past$y[nrow(past)]))
  expect_equal(
    run(lrn_ewma(0.2))[rows], own(function(past) Reduce(function(s, y) 0.8 * s + 0.2 * y, past$y))
  )
})

test_that("as historical learners they pool the earlier time stamps", {
  panel <- make_panel(ragged = FALSE, times = 10)
  run <- function(learner) run_learner(learner, "historical", y ~ 1, panel, "id", "time")[-(1:6)]
  pooled <- function(keep) {
    refitted(panel, 7:60, function(past, row) {
      past <- past[past$time < row$time, ]
      weighted.mean(past$y, keep^(row$time - past$time - 1))
    })
  }
  expect_equal(run(lrn_mean()), pooled(1))
  expect_equal(run(lrn_last()), pooled(0))
  expect_equal(run(lrn_ewma(0.4)), pooled(0.6))
})

test_that("regressions equal glm() on the rows before, in both roles", {
  series <- make_series(70)
  series$w <- rexp(70)
  series$g <- rep_len(c("a", "b", "c"), 70)
  outcomes <- list(
    gaussian = series$y, binomial = rbinom(70, 1, 0.5), poisson = rpois(70, exp(1 + series$x / 2))
  )
  for (family in names(outcomes)) {
    series$y <- outcomes[[family]]
    slow <- refitted(series, 41:70, function(past, row) {
      model <- suppressWarnings(glm(y ~ x * z + g, family, past, weights = w, epsilon = 1e-13))
      predict(model, row, type = "response")
    })
    for (role in c("historical", "individual")) {
      ours <- run_learner(lrn_glm(family, refit = 1), role, y ~ x * z + g, series, weights = "w")
      expect_equal(ours[41:70], slow, tolerance = 1e-8, info = paste(family, role))
    }
  }
})

test_that("ridge and forgetting equal their closed form", {
  series <- make_series(50)
  ridge_forecast <- function(ridge, keep) {
    refitted(series, 21:50, function(past, row) {
      w <- keep^(rev(seq_len(nrow(past))) - 1)
      moments <- cov.wt(past[c("x", "z", "y")], w, method = "ML")
      gram <- moments$cov[1:2, 1:2]
      slope <- solve(gram + ridge / sum(w) * diag(diag(gram)), moments$cov[1:2, 3])
      moments$center[3] + sum(slope * (unlist(row[c("x", "z")]) - moments$center[1:2]))
    })
  }
  for (role in c("historical", "individual")) {
    run <- function(learner) run_learner(learner, role, y ~ x + z, series)[21:50]
    expect_equal(run(lrn_glm(ridge = 7)), ridge_forecast(7, 1), tolerance = 1e-10)
    expect_equal(run(lrn_rls(0.95)), ridge_forecast(0, 0.95), tolerance = 1e-10)
    expect_equal(run(lrn_rls(0.95, ridge = 2)), ridge_forecast(2, 0.95), tolerance = 1e-10)
  }
})

test_that("a penalised logistic fit is the optimum of its objective", {
  history <- make_series(80)
  history$y <- rbinom(80, 1, plogis(history$x))
  spread <- sqrt(mean((history$x - mean(history$x))^2))
  objective <- function(b) {
    -sum(
      dbinom(history$y, 1, plogis(b[1] + b[2] * history$x), log = TRUE)
    ) + 3 * (b[2] * spread)^2 / 2
  }
  best <- optim(c(0, 0), objective, method = "BFGS", control = list(reltol = 1e-14))$par
  learner <- lrn_glm(binomial(), ridge = 3, refit = Inf)
  ours <- run_learner(learner, "historical", y ~ x, history[1:5, ], history = history)
  expect_equal(ours, plogis(best[1] + best[2] * history$x[1:5]), tolerance = 1e-5)
})

test_that("a pooled start moves from the pooled fit to the subject's own", {
  history <- cbind(make_series(200), id = 1:10)
  subject <- transform(make_series(400, seed = 2), y = 3 - 2 * x + 0.1 * z, id = 11)
  run <- function(...) {
    run_learner(
      lrn_rls(start = "pooled", ...), "individual", y ~ x, subject, "id",
      history = history
    )
  }
  pooled <- run_learner(lrn_glm(), "historical", y ~ x, subject, "id", history = history)
  own <- run_learner(lrn_rls(), "individual", y ~ x, subject, "id", history = history)
  expect_identical(run()[1], pooled[1])
  expect_equal(run(ridge = 1e12), pooled)
  expect_equal(run(ridge = 0)[-(1:20)], own[-(1:20)])
  # With one column, level and slope both move by the same share.
  share <- 20:399 / (20:399 + 20)
  expect_equal(run()[-(1:20)], share * own[-(1:20)] + (1 - share) * pooled[-(1:20)])
})

test_that("collinear, constant and badly scaled columns change no forecast", {
  series <- make_series(60)
  series <- transform(
    series,
    twice = 2 * x, sum = x + z, one = 0.1, far = 1.7e9 + 1e3 * z, tiny = 1e-30 * x
  )
  for (family in c("gaussian", "poisson")) {
    for (role in c("historical", "individual")) {
      run <- function(formula) run_learner(lrn_glm(family, refit = 1), role, formula, series)[31:60]
      expect_equal(run(y ~ x + z + twice + sum + one), run(y ~ x + z), tolerance = 1e-8)
      expect_equal(run(y ~ tiny + far), run(y ~ x + z), tolerance = 1e-8)
    }
  }
})

test_that("historical learners are fitted to history, then on their schedule", {
  history <- make_series(100, seed = 2)
  series <- make_series(50)
  run <- function(refit) {
    run_learner(lrn_glm(refit = refit), "historical", y ~ x, series, history = history)
  }
  after <- function(rows) {
    unname(predict(lm(y ~ x, rbind(history, series[seq_len(rows), ])), series))
  }
  expect_equal(run(Inf), after(0))
  expect_equal(run(20), c(after(0)[1:20], after(20)[21:40], after(40)[41:50]))
})

test_that("individual learners learn in batches, and only from what the horizon allows", {
  series <- make_series(20)
  fit <- function(...) posl(y ~ 1, series, historical = list(), individual = lrn_last(), ...)
  expect_identical(
    fitted(fit(cv = cv_rolling_origin(5, batch = 5)))[6:20], rep(series$y[c(5, 10, 15)], each = 5)
  )
  expect_identical(fitted(fit(horizon = 4))[5:20], series$y[1:16])
})

test_that("a far forecast uses the historical fit of its origin, however old", {
  panel <- data.frame(id = c(rep("busy", 30), rep("slow", 3)), time = c(1:30, 5.5, 10.5, 29.5))
  panel <- in_time_order(transform(panel, y = time^2))
  start <- function(data) {
    posl(y ~ 1, data, "id", "time", historical = lrn_mean(), individual = list(), horizon = 2)
  }
  fit <- fit_in_chunks(start, panel, seq_len(33))
  expect_equal(fitted(fit)[panel$time == 29.5], mean(panel$y[panel$time < 10.5]))
  expect_lte(length(fit$state$targets[[1]]$learners$shared[[1]]$timeline$models), 4)
})

test_that("a cold start does not mistake one subject's level for another's", {
  panel <- make_panel(subjects = 10, ragged = FALSE)
  panel$y <- panel$y + 1000 * as.integer(factor(panel$id))
  errors <- residuals(fit_panel(panel, formula = y ~ lags(y, 1:2)))
  expect_lt(max(abs(errors[panel$time > 1])), 2)
})

test_that("separated, constant and all-zero outcomes give finite forecasts", {
  series <- make_series(30)
  for (y in list(as.numeric(series$x > 0), rep(1, 30), rep(0, 30))) {
    series$y <- y
    learners <- lapply(c("gaussian", "binomial", "poisson"), lrn_glm)
    fit <- expect_silent(
      posl(y ~ x + lags(y, 1), series, historical = learners, individual = learners)
    )
    expect_true(all(is.finite(candidates(fit))))
  }
})
