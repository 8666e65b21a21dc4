kernels <- list(
  matern32 = function(r) (1 + sqrt(3) * r) * exp(-sqrt(3) * r),
  matern52 = function(r) (1 + sqrt(5) * r + 5 * r^2 / 3) * exp(-sqrt(5) * r),
  matern12 = function(r) exp(-r), squared_exponential = function(r) exp(-r^2 / 2)
)

# Of all outcomes at `times`, the times changing fastest.
dense_covariance <- function(p, kernel, times) {
  n <- length(times)
  lengths <- rep(p$length, each = n)
  distances <- abs(outer(rep(times, 3), rep(times, 3), `-`)) / lengths
  kronecker(p$signal, matrix(1, n, n)) * kernel(distances) + kronecker(p$level, matrix(1, n, n)) +
    kronecker(p$noise, diag(n))
}

test_that("forecasts and quantiles equal the dense formulas", {
  rows <- three_outcomes(8, 14)
  rows$time <- rows$time + runif(112, 0, 0.9)
  new <- rows[rows$id == 8, ]
  makers <- list(lrn_gp, lrn_mtgp, function(...) lrn_mtgp(..., level = FALSE, shared_noise = FALSE))
  for (make in makers) {
    for (kernel in names(kernels)) {
      fit <- fit_three(
        new, list(gp = make(kernel, refit = Inf)),
        history = rows[rows$id < 8, ], loss = loss_pinball(c(0.5, 0.8))
      )
      p <- coef(fit, learner = "gp")
      covariance <- dense_covariance(p, kernels[[kernel]], new$time)
      y <- unlist(new[3:5]) - rep(p$mean, each = 14)
      for (t in c(2, 7, 14)) {
        past <- which(rep(1:14 < t, 3) & !is.na(y))
        now <- t + 14 * 0:2
        gain <- covariance[now, past] %*% solve(covariance[past, past])
        mean <- p$mean + c(gain %*% y[past])
        sd <- sqrt(diag(covariance[now, now] - gain %*% covariance[past, now]))
        expect_equal(
          unname(fitted(fit)[t, ]), c(rbind(mean, mean + qnorm(0.8) * sd)),
          tolerance = 1e-9
        )
      }
    }
  }
})

test_that("the likelihood is the normal density, and its gradient that of finite differences", {
  set.seed(1)
  readings <- rbind(cumsum(rexp(9)), matrix(replace(rnorm(27), c(2, 7:9, 20), NA), 3))
  for (kernel in names(kernels)) {
    for (full in c(TRUE, FALSE)) {
      learner <- lrn_mtgp(kernel, level = full, shared_noise = full)
      shift <- rnorm(if (full) 19 else 10, sd = 0.5)
      at <- function(shift) core_gp_likelihood(learner, list(readings, readings[, 1:2]), 3, shift)
      differences <- vapply(seq_along(shift), function(i) {
        step <- 1e-5 * (seq_along(shift) == i)
        (at(shift + step)[1] - at(shift - step)[1]) / 2e-5
      }, 0)
      expect_equal(at(shift)[-1], differences, tolerance = 1e-7)
    }
    start <- list(
      length = rep(3, 3), signal = diag(0.8, 3), level = diag(0, 3), noise = diag(0.200001, 3)
    )
    y <- c(t(readings[-1, ]))
    covariance <- dense_covariance(start, kernels[[kernel]], readings[1, ])[!is.na(y), !is.na(y)]
    y <- y[!is.na(y)]
    expect_equal(
      core_gp_likelihood(learner, list(readings), 3, numeric(10))[1],
      -(sum(y * solve(covariance, y)) + c(determinant(2 * pi * covariance)$modulus)) / 2
    )
  }
})

test_that("the fit finds the parameters that made the data", {
  set.seed(1)
  truth <- list(
    length = rep(4, 3), signal = tcrossprod(cbind(1:3, c(1, -1, 0))) + diag(3),
    level = diag(c(4, 1, 2)), noise = 0.3 * (diag(3) + 1)
  )
  rows <- do.call(rbind, lapply(1:160, function(id) {
    time <- cumsum(rexp(20))
    y <- matrix(crossprod(chol(dense_covariance(truth, kernels$matern32, time)), rnorm(60)), 20)
    data.frame(id, time, y1 = y[, 1], y2 = y[, 2], y3 = y[, 3])
  }))
  p <- coef(
    fit_three(rows[1:20, ], list(gp = lrn_mtgp()), history = rows[-(1:20), ]),
    learner = "gp"
  )
  for (part in names(truth)) {
    expect_equal(unname(p[[part]]), truth[[part]], tolerance = if (part == "level") 0.6 else 0.12)
  }
})

test_that("a long series is forecast from its last window, in bounded memory", {
  rows <- three_outcomes(3, 500, missing = 0)
  gp <- list(lrn_mtgp(window = 10, refit = Inf))
  run <- function(at) {
    fit_three(rows[at, ], gp, history = rows[rows$id > 1, ], control = posl_control(keep = "none"))
  }
  next_row <- data.frame(id = 1, time = 501)
  # The window starts again at 16 readings, and then at every sixth.
  expect_equal(predict(run(1:496), next_row), predict(run(487:496), next_row))
  expect_lte(length(serialize(run(1:496), NULL)), length(serialize(run(1:250), NULL)))
  expect_refusal(fit_three(rows, list(lrn_mtgp(window = 1000))), "limit")
})
