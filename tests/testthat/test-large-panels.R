# A step takes long input in blocks, which threads work on side by side. Small chunks on one thread
# have none of that.

wide_panel <- function(subjects = 2200) {
  set.seed(1)
  panel <- in_time_order(sim_panel(subjects, 4, 0.6)[c("id", "time", "y")])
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

test_that("blocks change nothing, though a design grows and an early value proves wild in them", {
  set.seed(1)
  panel <- in_time_order(sim_panel(900, 12, 0.6)[c("id", "time", "y")])
  panel$x <- replace(rnorm(nrow(panel)), 9500, NA)
  panel$arm <- replace(rep("a", nrow(panel)), 6000:6100, "b")
  panel$y[panel$id == 7 & panel$time == 2] <- 1e4
  panel$high <- panel$y > 0
  cases <- list(
    list(y ~ lags(y, 1) + x + arm, horizon = c(1, 3), intervals = interval_aci()),
    list(y ~ x, loss = loss_pinball(c(0.2, 0.8)), historical = list(lrn_quantile(), lrn_sgd())),
    list(high ~ lags(x, 1), horizon = 2, cv = cv_rolling_window(3, batch = 2))
  )
  for (case in cases) {
    start <- function(rows) {
      quietly(do.call(posl, c(case[1], list(data = rows, id = "id", time = "time"), case[-1])))
    }
    whole <- start(panel)
    chunks <- fit_in_chunks(start, panel, seq(2000, nrow(panel), 2000))
    expect_identical(outputs(whole), outputs(chunks))
    expect_equal(risk(whole), risk(chunks))
  }
  trouble <- expect_warning(posl(y ~ 1, panel, "id", "time"), class = "posl_warning_trouble")
  expect_true(which(panel$y == 1e4) %in% unlist(trouble$trouble$row))
})

test_that("a default fit leaves no work to R among the stages", {
  panel <- transform(make_panel(), count = rpois(length(y), 3))
  fits <- list(
    fit_panel(panel, horizon = 1:2, intervals = interval_aci()),
    fit_panel(panel, loss = loss_pinball(c(0.1, 0.9)), period = 4),
    fit_panel(panel, formula = y > 0 ~ lags(y, 1) + arm, loss = loss_log()),
    fit_panel(panel, formula = count ~ fourier(1, 5), loss = loss_poisson())
  )
  for (fit in fits) expect_false(step_plan(fit$spec)$hosted)
})

test_that("the core's arithmetic on summaries is R's", {
  panel <- make_panel()
  run <- function(formula) quietly(fit_panel(panel, formula = formula))
  in_core <- run(y ~ I(lags(y, 1) / rolling_mean(x, 3) - lags(x, 2) * lags(y, 2)))
  in_r <- run(y ~ I(lags(y, 1) / rolling_mean(x, 3) - lags(x, 2) * lags(y, 2) + 0))
  expect_identical(c(step_plan(in_core$spec)$hosted, step_plan(in_r$spec)$hosted), c(FALSE, TRUE))
  expect_identical(fitted(in_core), fitted(in_r))
})

test_that("a pooled regression on large time stamps is lm()'s", {
  panel <- wide_panel(4400)
  panel <- panel[!is.na(panel$x), ]
  fit <- fit_panel(
    panel,
    formula = y ~ x, historical = list(lrn_glm()), individual = list(), guard = FALSE,
    # This rule has R take part, and so each time stamp comes whole.
    rule = rule_median()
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
