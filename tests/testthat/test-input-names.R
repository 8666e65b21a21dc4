# If any of these were run as code or as a template, it would stop or change.
awkward_names <- c(
  "{stop('ran')}", "100%s %d%n", "a`b", "`stop('ran')`", "{.val x}", "y) + stop('ran'", "a\\b $1",
  "it's \"x\""
)

test_that("names, ids and levels are text in every result, message and plot", {
  panel <- make_panel(subjects = 4, times = 10)
  start <- function(data, names, learner, ...) {
    names <- lapply(names, as.symbol)
    formula <- eval(bquote(.(names[[3]]) ~ lags(.(names[[3]]), 1) + .(names[[4]]) + .(names[[5]])))
    posl(
      formula, data, names(data)[1], names(data)[2], ...,
      individual = stats::setNames(list(mean_in_r()), learner), pooling = pool_by(names(data)[5])
    )
  }
  expected <- fitted(start(panel, names(panel), "own"))
  withr::local_pdf(NULL)
  for (name in awkward_names) {
    data <- transform(panel, id = paste0(name, id), arm = paste0(name, arm))
    names(data) <- paste0(name, 1:5)
    fit <- start(data, names(data), name, control = posl_control(progress = TRUE))
    expect_equal(fitted(fit), expected, info = name)
    expect_named(held_forecast(fit, h = 2)[1:2], names(data)[1:2])
    expect_setequal(held_forecast(fit)[[1]], data[[1]])
    expect_output(print(summary(fit)), name, fixed = TRUE)
    expect_silent(plot(fit))
    error <- expect_error(update(fit, data[nrow(data), ]), class = "posl_error_duplicate_time")
    expect_identical(error$subject, data[[1]][nrow(data)])
    expect_match(conditionMessage(error), encodeString(error$subject, quote = "\""), fixed = TRUE)
    expect_error(
      update(fit, data[-4]), names(data)[4],
      fixed = TRUE, class = "posl_error_missing_column"
    )
    data[[2]] <- data[[2]] + 100
    data[[3]][1] <- NA
    expect_warning(update(fit, data), names(data)[3], fixed = TRUE, class = "posl_warning_trouble")
  }
})

test_that("`.` and the adapters' own formulas take any name", {
  set.seed(1)
  plain <- data.frame(y = rnorm(60), matrix(rnorm(60 * length(awkward_names)), 60))
  plain$y <- plain$y + plain$X1^2
  awkward <- stats::setNames(plain, c("y", awkward_names))
  learners <- list(
    lrn_glm(), if (requireNamespace("mgcv", quietly = TRUE)) lrn_mgcv(refit = 30) else lrn_mean()
  )
  run <- function(data) fitted(posl(y ~ ., data, historical = learners))
  expect_equal(run(awkward), run(plain))
})

test_that("experts' names are text", {
  advice <- make_advice(k = length(awkward_names))
  colnames(advice$x) <- awkward_names
  mix <- mixture(advice$y, advice$x, id = rep(awkward_names[1:2], 40))
  expect_identical(dimnames(coef(mix)), list(awkward_names[2:1], awkward_names))
  expect_output(print(summary(mix)), awkward_names[1], fixed = TRUE)
  withr::local_pdf(NULL)
  expect_silent(plot(mix))
  colnames(advice$x)[1] <- "new"
  expect_warning(update(mix, advice$x, advice$y, id = "z"), awkward_names[1], fixed = TRUE)
})

test_that("a column that is named like a term is not taken for it", {
  panel <- make_panel()
  panel[c("abs(x)", "x:time")] <- list(panel$time %% 2, panel$time %% 3)
  expect_silent(fit_panel(panel, formula = y ~ `abs(x)` + `x:time`))
  formulas <- c(y ~ abs(x) + `abs(x)`, y ~ x:time + `x:time`, y ~ lags(abs(x)) + lags(`abs(x)`))
  for (formula in formulas) {
    expect_error(fit_panel(panel, formula = formula), "Rename", class = "posl_error_formula")
  }
})
