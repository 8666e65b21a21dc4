with_cell <- function(data, column, cell, row = 7) {
  data[[column]] <- replace(as.character(data[[column]]), row, cell)
  data
}

test_that("a stray cell in a column of numbers is named, wherever the column is used", {
  panel <- transform(make_panel(), w = 1)
  early <- fit_panel(transform(panel, time = time - 100))
  uses <- list(
    x = function(data) fit_panel(data),
    x = function(data) fit_panel(data, formula = y ~ .),
    x = function(data) fit_panel(transform(data, x = factor(x))),
    x = function(data) fit_panel(data, formula = y ~ log(x + 9)),
    x = function(data) fit_panel(data, formula = y ~ I(x > 0)),
    x = function(data) fit_panel(data, formula = y ~ lags(x, 1)),
    x = function(data) fit_panel(data, formula = y ~ 1, individual = lrn_glm(formula = ~x)),
    x = function(data) fit_panel(transform(panel, time = time + 100), history = data),
    x = function(data) update(early, data),
    x = function(data) predict(early, data),
    x = function(data) super_learner(y ~ x, data),
    x = function(data) mixture(data$y, data[c("x", "w")]),
    y = function(data) fit_panel(data),
    y = function(data) update(early, data),
    y = function(data) super_learner(y ~ x, data),
    w = function(data) fit_panel(data, weights = "w"),
    time = function(data) fit_panel(data),
    time = function(data) update(early, data)
  )
  mends <- c(`n/a` = "na.strings", `1,5` = "dec = ", `<0.1` = "as.numeric", high = "as.numeric")
  for (i in seq_along(uses)) {
    # Among whole numbers, a decimal comma contradicts no other cell.
    for (cell in setdiff(names(mends), if (names(uses)[i] %in% c("w", "time")) "1,5")) {
      error <- expect_error(uses[[i]](with_cell(panel, names(uses)[i], cell)), class = "posl_error")
      parts <- c(paste0("`", names(uses)[i], "`"), paste0("\"", cell, "\""), "row 7", mends[[cell]])
      for (part in parts) {
        expect_match(conditionMessage(error), part, fixed = TRUE, info = paste(i, cell))
      }
    }
  }
})

test_that("the messages say how to mend the file", {
  panel <- transform(make_panel(), x = round(x, 2))
  expect_refusal(fit_panel(with_cell(panel, "x", "n/a")), "column_type")
  expect_refusal(fit_panel(transform(panel, x = paste0("1,", 100 + time))), "column_type")
  expect_refusal(fit_panel(transform(panel, x = as.character(x))), "column_type")
  expect_refusal(fit_panel(with_cell(transform(panel, x = 1 * (x > 0)), "x", "?")), "column_type")
  expect_refusal(mixture(panel$y, as.matrix(with_cell(panel[3:4], "x", "n/a"))), "argument")
})

test_that("text that may be codes or numbers is levels, with a warning", {
  panel <- transform(make_panel(), stage = as.character(time %% 3))
  as_factor <- expect_silent(fit_panel(panel, formula = y ~ factor(stage)))
  expect_warning(
    fit <- fit_panel(panel, formula = y ~ stage), "`stage`",
    class = "posl_warning_text"
  )
  expect_equal(fitted(fit), fitted(as_factor))
  expect_warning(super_learner(y ~ stage, panel), class = "posl_warning_text")
})

test_that("text that is plainly categories, or is asked for as such, passes in silence", {
  panel <- make_panel()
  codes <- list(
    sprintf("%02d", panel$time %% 3), factor(panel$time),
    factor(ifelse(panel$time > 20, "later", panel$time)), paste0("1.2.", panel$time),
    c("n/a", "low", "high")[panel$time %% 3 + 1],
    c("0", "north", "south")[panel$time %% 3 + 1],
    c("18-29", "30-39", "40+")[panel$time %% 3 + 1], c("10mg", "20mg")[panel$time %% 2 + 1]
  )
  for (code in codes) expect_silent(fit_panel(cbind(panel, code), formula = y ~ code))
  stray <- with_cell(panel, "x", "n/a")
  formulas <- c(
    y ~ factor(x), y ~ I(x == "n/a"), y ~ as.numeric(x), y ~ I(arm > "a"), y ~ cbind(time, 1)[, 1]
  )
  for (formula in formulas) {
    expect_silent(fit_panel(stray, formula = formula))
  }
})

test_that("numbers or logicals where there was text are refused by their value", {
  panel <- make_panel()
  fit <- fit_panel(transform(panel, time = time - 100))
  expect_refusal(update(fit, transform(panel, arm = FALSE)), "column_type")
  expect_refusal(update(fit, transform(panel, arm = 2)), "column_type")
})

test_that("64-bit numbers are numbers in a mixture", {
  skip_if_not_installed("bit64")
  y <- c(3, 5, 4, 6)
  x <- data.frame(a = c(2, 4, 4, 7), b = c(5, 5, 5, 5))
  wide <- mixture(bit64::as.integer64(y), transform(x, a = bit64::as.integer64(a)))
  expect_identical(fitted(wide), fitted(mixture(y, x)))
})
