statistics <- list(
  mean = mean, sd = function(x) if (length(x) > 1) sd(x) else 0, min = min, max = max,
  median = median
)

looking_back <- y ~ lags(x, c(1, 3)) + rolling_mean(x, 4) + rolling_sd(x, 4) + rolling_min(x, 4) +
  rolling_max(x, 4) + rolling_median(x, 4) + rolling_mean(x, Inf) + rolling_sd(x, Inf) +
  rolling_min(x, Inf) + rolling_max(x, Inf) + rolling_ewma(x, 0.25) + time_since(x)

# The columns of `looking_back` for one row, from the subject's readings up to the origin.
slow_features <- function(past, time, lagged, window) {
  c(
    lagged, vapply(statistics, function(f) f(window), 0),
    vapply(statistics[1:4], function(f) f(past$x), 0),
    Reduce(function(s, x) 0.75 * s + 0.25 * x, past$x), time - max(past$time)
  )
}

gappy_panel <- function() {
  panel <- make_panel(subjects = 3, times = 70)
  panel$x[sample(which(duplicated(panel$id)), 25)] <- NA
  panel
}

test_that("lags and summaries count readings back from the origin", {
  panel <- gappy_panel()
  for (h in c(1, 3)) {
    ours <- seen_features(looking_back, panel, "id", "time", horizon = h)
    rows <- which(ave(panel$time, panel$id, FUN = seq_along) > h)
    slow <- vapply(rows, function(row) {
      past <- na.omit(head(panel[panel$id == panel$id[row] & panel$time <= panel$time[row], ], -h))
      lagged <- past$x[pmax(nrow(past) + 1 - c(1, 3), 1)]
      slow_features(past, panel$time[row], lagged, tail(past$x, 4))
    }, numeric(13))
    expect_equal(ours[rows, 1:13], t(slow), ignore_attr = TRUE)
  }
})

test_that("on a grid they count steps, and gaps are filled and marked", {
  panel <- gappy_panel()
  for (h in c(1, 3)) {
    ours <- seen_features(looking_back, panel, "id", "time", horizon = h, step = 1)
    rows <- which(panel$time > 15)
    slow <- vapply(rows, function(row) {
      origin <- panel$time[row] - h
      past <- na.omit(panel[panel$id == panel$id[row] & panel$time <= origin, ])
      lagged <- past$x[pmax(findInterval(origin - c(0, 2), past$time), 1)]
      window <- tail(past$x, max(1, sum(past$time > origin - 4)))
      c(slow_features(past, panel$time[row], lagged, window), !(origin - c(0, 2)) %in% past$time)
    }, numeric(15))
    columns <- c(1:13, match(c("gap.x_lag1.", "gap.x_lag3."), colnames(ours)))
    expect_equal(ours[rows, columns], t(slow), ignore_attr = TRUE)
  }
})

test_that("lags can be transformed and crossed", {
  series <- transform(make_series(12), g = factor(rep_len(c("u", "v"), 12)))
  ours <- seen_features(
    log(y) ~ lags(log(y), 1) + I(lags(y, 1) - lags(y, 2)) + posl::lags(y):g + log(lags(y, 1:2)),
    series
  )
  last <- series$y[4:11]
  before <- series$y[3:10]
  slow <- cbind(
    log(last), last - before, log(last), log(before), last * (1:8 %% 2 == 1), last * (1:8 %% 2 == 0)
  )
  expect_equal(ours[5:12, !startsWith(colnames(ours), "none")], slow, ignore_attr = TRUE)
})

test_that("a missing covariate takes the subject's last value and is marked", {
  series <- data.frame(y = 1:6 + 0.5, x = c(1, NA, 3, NA, NA, 6), g = c("a", NA, "a", NA, "b", "a"))
  ours <- seen_features(y ~ x + g, series)
  expect_equal(ours[3:6, "x"], c(3, 3, 3, 6))
  expect_equal(ours[3:6, "missing.x."], c(0, 1, 1, 0))
  expect_equal(ours[3:6, "g.NA."], c(0, 1, 0, 0))
})

test_that("a covariate that is never observed changes nothing", {
  panel <- transform(make_panel(), never = NA)
  expect_equal(
    fitted(fit_panel(panel, formula = y ~ x + never)), fitted(fit_panel(panel, formula = y ~ x))
  )
})

test_that("factors, text and their order of levels give the same forecasts", {
  panel <- make_panel()
  as_factor <- transform(panel, arm = factor(arm, c("unused", "c", "a", "b")))
  expect_equal(candidates(fit_panel(as_factor)), candidates(fit_panel(panel)), tolerance = 1e-6)
})

test_that("a new level starts at the average, and is then learned", {
  set.seed(1)
  series <- data.frame(g = c(rep(c("a", "b"), 20), rep("c", 5)))
  series$y <- c(a = 10, b = 20, c = 50)[series$g]
  fit <- posl(y ~ g, series[1:40, , drop = FALSE], historical = lrn_glm(), individual = list())
  expect_warning(fit <- update(fit, series[41:45, ]), "`g` has a level not seen before")
  expect_equal(fitted(fit)[41:45], c(15, 50, 50, 50, 50), tolerance = 1e-5)
})

test_that("the dot stands for the other columns, and in a learner for the fit's terms", {
  panel <- transform(make_panel(), w = 1)
  expect_identical(
    fitted(fit_panel(panel, formula = y ~ . - arm, weights = "w")),
    fitted(fit_panel(panel, formula = y ~ x))
  )
  run <- function(learner, formula) run_learner(learner, "historical", formula, panel, "id", "time")
  expect_equal(run(lrn_glm(formula = ~ . + lags(y, 1)), y ~ x), run(lrn_glm(), y ~ x + lags(y, 1)))
})

test_that("equal text in two formulas keeps the meaning it had in each", {
  series <- make_series()
  learners <- lapply(1:2, function(p) lrn_glm(formula = ~ lags(y, seq_len(p)) + I(z^p)))
  ours <- candidates(posl(y ~ 1, series, historical = learners, individual = list()))
  expect_equal(ours[, 1], run_learner(lrn_glm(), "historical", y ~ lags(y, 1) + z, series))
  expect_equal(ours[, 2], run_learner(lrn_glm(), "historical", y ~ lags(y, 1:2) + I(z^2), series))
  order <- 2
  expect_identical(
    fitted(posl(y ~ lags(y, 1:order), series)), fitted(posl(y ~ lags(y, 1:2), series))
  )
})

test_that("terms that depend on other rows are refused, unless history fixes them", {
  series <- make_series()
  formulas <- c(
    y ~ scale(x), y ~ splines::ns(x, 2), y ~ cumsum(x), y ~ cut(x, 3), scale(y) ~ x,
    y ~ lags(rev(y))
  )
  for (formula in formulas) {
    expect_error(posl(formula, series), "depends on other rows", class = "posl_error_formula")
  }
  expect_equal(fitted(posl(y ~ poly(x, 2), series)), fitted(posl(y ~ x + I(x^2), series)))
  history <- make_series(seed = 2)
  ours <- run_learner(
    lrn_glm(refit = Inf), "historical", y ~ poly(x, 2) + splines::ns(z, 3), series,
    history = history
  )
  expect_equal(ours, unname(predict(lm(y ~ poly(x, 2) + splines::ns(z, 3), history), series)))
})

test_that("the outcome cannot be a known covariate", {
  series <- make_series()
  for (formula in c(log(y) ~ y, y ~ I(y + x), y ~ I(y - lags(y, 1)))) {
    expect_error(posl(formula, series), "used as if it were known", class = "posl_error_formula")
  }
  expect_error(posl(y ~ x, series, pooling = pool_by("y")), class = "posl_error_formula")
  expect_length(fitted(posl(I(y - x) ~ x, series)), 60)
})

test_that("names with spaces and braces are only names", {
  series <- make_series()
  odd <- stats::setNames(series, c("my {y}", "50% x", "z"))
  expect_identical(
    fitted(posl(`my {y}` ~ lags(`my {y}`, 1) + ., odd)), fitted(posl(y ~ lags(y, 1) + ., series))
  )
  expect_error(
    posl(`{stop()}` ~ 1, odd), "{stop()}",
    fixed = TRUE, class = "posl_error_missing_column"
  )
})
