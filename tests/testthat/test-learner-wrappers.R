test_that("a window is a fit to the last rows", {
  series <- make_series(90)
  slow <- function(last) {
    vapply(30:90, function(t) predict(lm(y ~ x, series[last(t) - 19:0, ]), series[t, ]), 0)
  }
  in_r <- new_learner(
    function(x, y) .lm.fit(cbind(1, x), y)$coefficients, function(model, x) cbind(1, x) %*% model,
    update = function(model, x, y) stop("A window has no use for this.")
  )
  for (role in c("historical", "individual")) {
    run <- function(...) run_learner(lrn_window(...), role, y ~ x, series)[30:90]
    expect_equal(run(lrn_glm(), 20), slow(function(t) t - 1))
    expect_equal(run(lrn_glm(), 20, refit = 5), slow(function(t) (t - 1) %/% 5 * 5))
    expect_equal(run(in_r, 20), slow(function(t) t - 1))
    expect_equal(run(in_r, 20, refit = 5), slow(function(t) (t - 2) %/% 5 * 5 + 1))
  }
})

test_that("a historical window counts time stamps, and skips those without an outcome", {
  panel <- make_panel(times = 30)
  panel$y[panel$time == 15] <- NA
  slow <- vapply(panel$time, function(t) {
    mean(panel$y[panel$time %in% tail(setdiff(panel$time[panel$time < t], 15), 4)])
  }, 0)
  for (learner in list(lrn_mean(), mean_in_r())) {
    ours <- quietly(run_learner(lrn_window(learner, 4), "historical", y ~ 1, panel, "id", "time"))
    expect_equal(ours[panel$time > 1], slow[panel$time > 1])
  }
})

test_that("an offline learner retires when its twin has caught up, and is not run again", {
  series <- make_series(400)
  # The offline learner knows that the first three rows are odd.
  series$y <- series$z + 5 * (1:400 <= 3)
  for (role in c("historical", "individual")) {
    largest <- 0
    offline <- mean_in_r(called = function(y) {
      largest <<- max(largest, length(y))
      if (length(y) > 3) y[-(1:3)] else y
    })
    alone <- lapply(list(offline, lrn_mean()), run_learner, role, y ~ 1, series)
    losses <- lapply(alone, function(forecast) cumsum(((forecast - series$y)^2)[-(1:4)]))
    checks <- seq(20, 400, 20)
    retired <- checks[which(losses[[2]][checks - 4] <= 1.5 * losses[[1]][checks - 4])[1]]
    expect_true(retired > 20 && retired < 400)

    largest <- 0
    ours <- run_learner(lrn_retire(offline, lrn_mean(), 0.5, every = 20), role, y ~ 1, series)
    expect_equal(ours, ifelse(1:400 <= retired, alone[[1]], alone[[2]]))
    expect_identical(largest, retired - 1)
  }
  fit <- online_sl(y ~ 1, series, list(slow = lrn_retire(offline, lrn_mean(), 0.5, every = 20)))
  expect_output(print(fit), "Retired: +slow")
  expect_null(fit$state$targets[[1]]$learners$shared[[2]]$offline)
})

test_that("an offline learner that stays ahead does not retire", {
  series <- make_series(300)
  for (role in c("historical", "individual")) {
    expect_identical(
      run_learner(lrn_retire(lrn_glm(), lrn_mean(), every = 50), role, y ~ x + lags(y, 1), series),
      run_learner(lrn_glm(), role, y ~ x + lags(y, 1), series)
    )
  }
})

test_that("a residual learner adds the subject's own model of the population's errors", {
  panel <- make_panel()
  run <- function(learner, role = "historical") {
    run_learner(learner, role, y ~ x, panel, "id", "time", history = make_history())
  }
  base <- run(lrn_glm())
  earlier_mean <- function(x) c(0, head(cumsum(x) / seq_along(x), -1))
  for (role in c("historical", "individual")) {
    expect_equal(
      run(lrn_residual(lrn_glm(), lrn_mean()), role),
      base + ave(panel$y - base, panel$id, FUN = earlier_mean)
    )
  }
  expect_refusal(run(lrn_residual(lrn_glm(), lrn_glm("poisson"))), "unsupported")
  expect_refusal(lrn_growing(lrn_residual()), "unsupported")
})

test_that("a GP of the errors finds what the population's model leaves out", {
  rows <- three_outcomes(20, 30)
  plain <- lrn_dlm(1, penalty = 1e4)
  learners <- list(plain, lrn_residual(plain, lrn_gp()), lrn_residual(plain, lrn_mtgp()))
  risks <- matrix(
    risk(fit_three(rows[rows$id > 10, ], learners, history = rows[rows$id <= 10, ]))$risk, 4
  )
  expect_true(all(risks[3:4, 1] < 0.7 * risks[2, 1]))
})

test_that("a neighbours learner is fitted to the most similar subjects", {
  history <- make_history(subjects = 12, ragged = FALSE)
  own <- make_panel(subjects = 1, times = 9, ragged = FALSE)
  profiles <- tapply(history$y, history$id, function(y) mean(head(y, -1)))
  slow <- vapply(2:9, function(t) {
    nearest <- names(sort(abs(profiles - mean(own$y[1:(t - 1)]))))[1:3]
    predict(lm(y ~ x, history[history$id %in% nearest, ]), own[t, ])
  }, 0)
  run <- function(learner, ...) {
    run_learner(learner, "individual", y ~ x, own, "id", "time", ...)[-1]
  }
  expect_equal(run(lrn_neighbours(lrn_glm(), 3, refit = 1), history = history), slow)
  expect_equal(
    run(lrn_neighbours(mean_in_r(), 4, by = ~arm), history = history),
    rep(mean(history$y[history$arm == own$arm[1]]), 8)
  )
  alike <- history[history$arm == own$arm[1], ]
  expect_equal(
    run(lrn_neighbours(lrn_gp(), 4, by = ~arm), history = history),
    run_learner(lrn_gp(refit = Inf), "historical", y ~ x, own, "id", "time", history = alike)[-1],
    tolerance = 1e-6
  )
})
