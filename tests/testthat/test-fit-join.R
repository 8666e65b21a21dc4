split_panel <- function(panel = make_panel(ragged = FALSE, times = 30), at = 12) {
  list(all = panel, early = panel[panel$time <= at, ], late = panel[panel$time > at, ])
}

test_that("a learner that joins sleeps until it can forecast, and has the subjects' lags", {
  rows <- split_panel()
  fit <- fit_panel(rows$early, guard = FALSE)
  joined <- update(
    fit, rows$late,
    historical = list(line = lrn_glm(formula = ~ lags(y, 1:2))), individual = lrn_last()
  )
  made <- candidates(joined)
  expect_identical(colnames(made), c(colnames(candidates(fit)), "line", "individual_last"))
  expect_identical(is.na(made[, "line"]), rows$all$time <= 13)
  expect_true(all(weights(joined)[rows$all$time <= 13, "line"] == 0))
  lag <- function(k) ave(rows$all$y, rows$all$id, FUN = function(y) c(rep(NA, k), head(y, -k)))
  expect_identical(made[, "individual_last"], replace(lag(1), rows$all$time <= 13, NA))
  table <- data.frame(y = rows$all$y, a = lag(1), b = lag(2), time = rows$all$time)
  line <- lm(y ~ a + b, table, time > 12 & time < 20)
  expect_equal(
    made[table$time == 20, "line"], unname(predict(line, table[table$time == 20, ])),
    tolerance = 1e-6
  )
  others <- colnames(candidates(fit))
  expect_identical(made[, others], candidates(update(fit, rows$late)))
  expect_equal(fitted(joined)[table$time <= 13], fitted(update(fit, rows$late))[table$time <= 13])
  expect_identical(tail(risk(joined)$n, 2), c(102, 102))
})

test_that("a better learner, with a column of its own, takes over", {
  panel <- make_panel(ragged = FALSE, times = 80)
  set.seed(1)
  panel$hint <- panel$y + rnorm(nrow(panel), sd = 0.01)
  rows <- split_panel(panel, 20)
  fit <- fit_panel(rows$early[names(panel) != "hint"])
  hinted <- list(hinted = lrn_glm(formula = ~ . + hint))
  expect_error(update(fit, historical = hinted), "hint", class = "posl_error_missing_column")
  joined <- update(fit, rows$late, historical = hinted)
  error <- function(fit) mean(residuals(fit)[panel$time > 50]^2)
  expect_lt(error(joined), 0.2 * error(update(fit, rows$late)))
  one <- update(fit, rows$late[1, ], historical = hinted)
  expect_true(all(is.finite(quietly(forecast(one, h = 2))$forecast)))
})

test_that("every learner can join every kind of fit, in one call or in chunks", {
  skip_on_cran()
  rows <- split_panel(make_panel(times = 18), 9)
  learners <- all_learners()
  turn <- 0
  sweep(function(start, case, name) {
    fit <- quietly(start(rows$early))
    turn <<- turn + 1
    pick <- function(k) unname(learners[(2 * turn + k) %% length(learners) + 1])
    join <- function(fit) update(fit, historical = pick(0), individual = pick(1))
    # These need outcomes from 0 to 1, or a rule of the core.
    bounded <- any(is.finite(gather(c(pick(0), pick(1)), "outcome_range")))
    if (bounded && !is.null(case$formula)) pick <- function(k) list(lrn_glm("gaussian"))
    if (identical(case$rule$name, "custom")) {
      return(expect_error(join(fit), class = "posl_error_unsupported"))
    }
    joined <- join(fit)
    expect_identical(fitted(joined), fitted(fit), info = name)
    whole <- quietly(update(joined, rows$late))
    expect_true(all(is.finite(fitted(whole))), info = name)
    chunked <- fit_in_chunks(function(first) update(joined, first), rows$late, c(2, 9, 10))
    expect_identical(outputs(chunked), outputs(whole), info = name)
    expect_equal(risk(chunked), risk(whole), info = name)
    expect_true(all(is.finite(coef(join(retire_subjects(whole, "s1"))))), info = name)
  })
})

test_that("learners join fits of every released format", {
  for (file in test_path("formats", paste0(seq_len(fit_format), ".rds"))) {
    for (fit in readRDS(file)$fits[c("panel", "quantiles", "online")]) {
      later <- format_continue(update(fit, individual = list(default_learners(), lrn_mean())), fit)
      expect_true(all(is.finite(fitted(later))))
      expect_gt(ncol(candidates(later)), ncol(candidates(fit)))
    }
  }
})

test_that("a formula's own objects need not be there when a learner joins", {
  rows <- split_panel()
  fit <- local({
    p <- 2
    bend <- function(x) x^2
    fit_panel(rows$early, formula = y ~ lags(y, 1:p) + bend(x) * arm, individual = list())
  })
  joined <- update(fit, rows$late, historical = list(a = lrn_glm(), b = lrn_glm(formula = ~ . + 1)))
  expect_identical(candidates(joined)[, "a"], candidates(joined)[, "b"])
  expect_true(all(is.finite(candidates(joined)[rows$all$time > 13, "a"])))
})

test_that("learners that cannot join are refused by name", {
  fit <- fit_panel(make_panel())
  expect_identical(update(fit, historical = default_learners()), fit)
  expect_error(update(fit, historical = list(pooled = lrn_glm())), "pooled.*is taken")
  expect_error(update(fit, historical = lrn_glm(refit = Inf)), class = "posl_error_unsupported")
  expect_error(update(fit, individual = "last"), "individual", class = "posl_error_argument")
  expect_error(update(fit, individual = lrn_glm(formula = ~y)), class = "posl_error_formula")
})
