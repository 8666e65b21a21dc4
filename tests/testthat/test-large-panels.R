# Threads share out a large time stamp, and the rule takes long input in blocks. Small chunks on one
# thread do neither.

wide_panel <- function() {
  set.seed(1)
  panel <- in_time_order(sim_panel(2200, 4, 0.6)[c("id", "time", "y")])
  panel$x <- rnorm(nrow(panel))
  panel$x[sample(nrow(panel), 50)] <- NA
  panel$x[nrow(panel) - 2500] <- 1e4
  # Some subjects enter late.
  panel[panel$time > 2 | panel$id %% 50 > 0, ]
}

test_that("large time stamps give the numbers of small chunks, on any number of threads", {
  panel <- wide_panel()
  on <- function(threads) {
    function(rows) {
      quietly(fit_panel(
        rows,
        formula = y ~ lags(y, 1) + x, horizon = 1:2, control = posl_control(threads)
      ))
    }
  }
  whole <- on(3)(panel)
  expect_identical(whole$state, on(1)(panel)$state)
  chunks <- fit_in_chunks(on(1), panel, seq(900, nrow(panel), 900))
  expect_identical(outputs(whole), outputs(chunks))
})

test_that("a pooled regression on large time stamps is lm()'s", {
  panel <- wide_panel()
  panel <- panel[!is.na(panel$x), ]
  fit <- fit_panel(
    panel,
    formula = y ~ x, historical = list(lrn_glm()), individual = list(), guard = FALSE
  )
  last <- panel$time == 4
  expected <- predict(lm(y ~ x, panel[!last, ]), panel[last, ])
  expect_equal(candidates(fit)[last, 1], expected, ignore_attr = TRUE, tolerance = 1e-10)
})

test_that("the first rows of a series may lie where one block of the rule ends", {
  set.seed(1)
  series <- 1200
  id <- rep(seq_len(series), each = 2)
  y <- matrix(rnorm(2 * series * 7), ncol = 7)
  x <- array(c(y) + rnorm(length(y) * 12), c(dim(y), 12))
  run <- function(threads) {
    mixture(y, x, rule_convex(), id = id, pooling = pool_adaptive(), delay = 1, threads = threads)
  }
  expect_identical(fitted(run(3)), fitted(run(1)))
})

test_that("fits that take turns, and whose designs grow, do not share a plan", {
  panel <- make_panel()
  panel$arm[panel$time > 15 & panel$id == "s1"] <- "new"
  starts <- list(
    function(rows) fit_panel(rows),
    function(rows) fit_panel(rows, formula = y ~ arm + lags(x, 1)),
    function(rows) fit_panel(rows, individual = list(lrn_rls()), loss = loss_pinball(c(0.2, 0.8)))
  )
  days <- split(panel, pmax(panel$time, 12))
  fits <- lapply(starts, function(start) quietly(start(days[[1]])))
  for (day in days[-1]) fits <- lapply(fits, function(fit) quietly(update(fit, day)))
  for (i in seq_along(starts)) {
    rm(list = ls(memory), envir = memory)
    expect_identical(outputs(fits[[i]]), outputs(quietly(starts[[i]](panel))))
  }
})

test_that("a value is computed once for its key, and few are kept", {
  computed <- 0
  square <- function(x) memoised("squares", x, (computed <<- computed + 1) * 0 + x^2)
  withr::defer(rm("squares", envir = memory))
  expect_identical(c(square(2), square(3), square(2), computed), c(4, 9, 4, 2))
  for (x in 1:100) square(x)
  expect_length(memory$squares, memoised_values)
})
