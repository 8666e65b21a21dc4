lrn_lm <- function(...) {
  new_learner(
    function(x, y, weights) lm.wfit(cbind(1, x), y, weights)$coefficients,
    function(model, x) cbind(1, x) %*% model,
    ...
  )
}

test_that("a regression written in R equals the native one", {
  series <- transform(make_series(50), w = rexp(50), g = factor(rep_len(c("u", "v"), 50)))
  for (role in c("historical", "individual")) {
    run <- function(learner) run_learner(learner, role, y ~ x + g, series, weights = "w")[25:50]
    expect_equal(run(lrn_lm(refit = 1, min_rows = 10)), run(lrn_glm()))
  }
})

test_that("a learner that updates sees each row once, in order", {
  series <- data.frame(y = as.double(1:23))
  counter <- function(...) {
    new_learner(function(x, y) y, function(model, x) {
      rep(if (identical(model, as.double(seq_along(model)))) length(model) else -1, nrow(x))
    }, update = function(model, x, y) c(model, y), ...)
  }
  start <- function(data) {
    posl(
      y ~ 1, data,
      historical = counter(refit = 4), individual = counter(), cv = cv_rolling_origin(batch = 5)
    )
  }
  seen <- candidates(fit_in_chunks(start, series, c(3, 4, 12)))
  expect_identical(seen[-1, 1], 0:21 %/% 4 * 4 + 1)
  expect_identical(seen[-(1:5), 2], 5:22 %/% 5 * 5)
})

test_that("a learner gives the population's forecast before `min_rows`", {
  series <- make_series(20)
  population <- candidates(posl(y ~ x, series))[, "pooled"]
  for (role in c("historical", "individual")) {
    ours <- expect_silent(run_learner(lrn_lm(min_rows = 8), role, y ~ x, series))
    expect_identical(ours[1:8], population[1:8])
  }
})

test_that("a learner that cannot be fitted sleeps, and wakes when it can", {
  late <- function(...) {
    new_learner(
      function(x, y) if (length(y) < 5) stop("too few") else 1,
      function(model, x) rep(model, nrow(x)), ...
    )
  }
  for (learner in list(late(), late(update = function(model, x, y) model))) {
    expect_warning(
      fit <- posl(y ~ x, make_series(12), historical = learner, individual = learner),
      "too few.*Every learner slept",
      class = "posl_warning_trouble"
    )
    expect_identical(unname(is.na(candidates(fit))), matrix(1:12 %in% 2:5, 12, 2))
    expect_true(all(is.finite(fitted(fit))))
    expect_identical(risk(fit)$n, c(11, 7, 7))
  }
})

test_that("an update that fails costs one forecast and keeps the model", {
  summing <- new_learner(
    function(x, y) y, function(model, x) model,
    update = function(model, x, y) if (y == 3) stop("no threes") else model + y
  )
  ours <- quietly(run_learner(summing, "individual", y ~ 1, data.frame(y = 1:5)))
  expect_identical(ours, c(0, 1, 3, NA, 7))
})

test_that("bad forecasts and warnings of a learner end in one warning", {
  bad <- list(
    short = new_learner(function(x, y) 0, function(model, x) numeric()),
    text = new_learner(function(x, y) 0, function(model, x) "1"),
    infinite = new_learner(function(x, y) 0, function(model, x) Inf),
    noisy = new_learner(function(x, y) warning("careful"), function(model, x) 10)
  )
  warning <- expect_warning(
    posl(y ~ x, make_series(10), individual = bad),
    class = "posl_warning_trouble"
  )
  expect_identical(warning$trouble$rows, rep(9L, 4))
  expect_setequal(sub(".*`(.*)`.*", "\\1", warning$trouble$what), names(bad))
})

test_that("functions keep the objects they name and leave their frame behind", {
  make <- function(unused) {
    x <- y <- model <- big <- numeric(1e6)
    shift <- 2
    countdown <- function(n) if (n == 0) shift else countdown(n - 1)
    learner <- new_learner(
      function(x, y) {
        big <- mean(y)
        list(big = big + countdown(3))
      },
      function(model, x) rep(model$big, nrow(x))
    )
    double <- function(value) shift * value
    posl(y ~ double(x), make_series(10), historical = list(), individual = learner)
  }
  fit <- make()
  expect_lt(length(serialize(fit, NULL)), 2e4)
  forecast <- in_new_process(quote(predict(input, data.frame(x = 1))), fit)
  expect_equal(forecast, mean(make_series(10)$y) + 2)
})

test_that("a fit leaves no random state where there was none", {
  series <- make_series(5)
  rm(".Random.seed", envir = globalenv())
  posl(y ~ x, series, individual = new_learner(function(x, y) runif(1), function(model, x) model))
  expect_false(exists(".Random.seed", globalenv()))
})
