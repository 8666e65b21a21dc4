# What opera's scripts type. None of this needs opera itself.
advice <- make_advice(40)
y <- advice$y
x <- advice$x
mix <- mixture(y, x, "BOA")
panel_of <- function(type, ..., of = mix) mixture_panels(of, type, ...)[[1]]

test_that("predict() takes every abbreviation of its types", {
  types <- c("model", "response", "weights", "all", "interval")
  banded <- mixture(y, x, intervals = interval_aci())
  for (type in types) {
    for (short in substring(type, 1, seq_len(nchar(type)))) {
      expect_equal(predict(banded, x, y, type = short), predict(banded, x, y, type = type))
    }
  }
  expect_equal(predict(mix, x, y, type = NULL), predict(mix, x, y))
  expect_equal(predict(mix, x, y, type = types[1:4]), predict(mix, x, y))
  for (type in list("", "x", "responses", NA_character_, c("r", "w"), 1)) {
    expect_error(predict(mix, x, type = type), class = "posl_error_argument")
  }
})

test_that("plot() reads abbreviations as opera's panels first", {
  full <- c(
    p = "plot_weight", b = "boxplot_weight", d = "dyn_avg_loss", cu = "cumul_res", av = "avg_loss",
    co = "contrib", al = "all", reg = "regret", w = "weights"
  )
  for (short in names(full)) {
    expect_identical(mixture_panels(mix, short), mixture_panels(mix, full[[short]]))
  }
  expect_length(mixture_panels(mix, "al"), 6)
  for (type in c("a", "c")) expect_error(plot(mix, type = type), class = "posl_error_argument")
})

test_that("names of arguments and fields may be abbreviated", {
  short <- mixture(Y = y, exp = x, mod = "EWA", loss.t = "absolute", par = list(eta = 1))
  expect_equal(short, mixture(y, x, "EWA", "absolute", parameters = list(eta = 1)))
  expect_equal(predict(mix, newe = x, on = FALSE, ty = "r"), predict(mix, x))
  expect_equal(oracle(y, exp = x, mod = "linear", lam = 2), oracle(y, x, "linear", lambda = 2))
  expect_equal(list(mix$coef, mix$pred, mix$w), list(mix$coefficients, mix$prediction, mix$weights))
})

test_that("lists are read as `$` reads them, and what is left over is reported", {
  expect_equal(
    expect_silent(loss(1, 3, loss.type = list(names = "pinball", tau_level = 0.9))), 1.8
  )
  expect_equal(
    expect_silent(mixture(y, x, "EWA", parameters = list(eta0 = 0.1)))$prediction,
    mixture(y, x, rule_ewa(0.1))$prediction
  )
  expect_warning(
    loss(1, 3, loss.type = list(name = "pinball", quantile = 0.9)), "`quantile`",
    class = "posl_warning_unused"
  )
  expect_warning(oracle(y, x, list(name = "linear", lamda = 1)), "`lamda`")
  expect_warning(oracle(y, x, "expert", control = list(maxit = 5)), "`control`")
  expect_warning(predict(oracle(y, x), x, type = "weights"), "`type`")
})

test_that("`subset` chooses the rows that are drawn and averaged", {
  rows <- c(5:20, 30)
  weights <- panel_of("plot_weight", subset = rows)
  expect_equal(weights$x, rows)
  expect_equal(weights$values[, colnames(x)], mix$weights[rows, ])
  losses <- panel_of("avg_loss", subset = rows)
  expect_equal(losses$values[losses$labels == "BOA"], mean(residuals(mix)[rows]^2))
  expect_identical(panel_of("avg_loss", subset = 1:40 %in% rows), losses)
  expect_equal(panel_of("cumul_res", subset = 35:99)$x, 35:40)
  expect_equal(panel_of("cumul_res", subset = rows, window = c(19, 40))$x, c(19, 20, 30))
  blocks <- mixture(seriesToBlock(y, 4), seriesToBlock(x, 4))
  expect_equal(panel_of("cumul_res", subset = 2:3, of = blocks)$x, 5:12 / 4)
  for (subset in list(-1, 41:50, 1.5, NA, "a", TRUE, integer())) {
    expect_error(plot(mix, subset = subset), "`subset`", class = "posl_error_argument")
  }
})

test_that("labels reach the panels, and `ylab` stays with the values", {
  labels <- function(panel) unlist(panel[c("xlab", "ylab", "main")], use.names = FALSE)
  for (type in names(mixture_makers)[1:6]) {
    turned <- type %in% c("boxplot_weight", "avg_loss")
    expect_identical(
      labels(panel_of(type, xlab = "X", ylab = "Y", main = "M")),
      if (turned) c("Y", "X", "M") else c("X", "Y", "M")
    )
  }
  expect_identical(labels(oracle_panel(oracle(y, x), ylab = "Y", main = "M")), c("Y", "", "M"))
  expect_identical(mixture_panels(mix, c("p", "d"), main = c("A", "B"))[[2]]$main, "B")
  expect_warning(mixture_panels(mix, "all", main = "M"), "`main`", class = "posl_warning_unused")
  expect_error(plot(mix, type = "p", main = 1), class = "posl_error_argument")
})

test_that("plot() uses its arguments, or says that it does not", {
  file <- withr::local_tempfile(fileext = ".pdf")
  drawn <- function(...) {
    pdf(file, compress = FALSE, useKerning = FALSE)
    tryCatch(plot(...), finally = dev.off())
    grep("Date", readLines(file), invert = TRUE, value = TRUE, useBytes = TRUE)
  }
  changes <- list(xlab = "Days", ylab = "Share", main = "Mine", col = 1:4)
  for (arg in names(changes)) {
    changed <- do.call(drawn, c(list(oracle(y, x)), changes[arg]))
    expect_false(identical(changed, drawn(oracle(y, x))))
  }
  changes <- c(changes, list(subset = 3:9, col_by_weight = TRUE))
  for (arg in names(changes)) {
    changed <- do.call(drawn, c(list(mix, type = "b"), changes[arg]))
    expect_false(identical(changed, drawn(mix, type = "b")))
  }
  for (type in names(mixture_makers)[1:6]) {
    typeset <- drawn(mix, type = type, xlab = expression("Days"), ylab = bquote(w[.(7)]))
    expect_true(any(grepl("(Days)", typeset, fixed = TRUE, useBytes = TRUE)))
    expect_false(any(grepl("w[7]", typeset, fixed = TRUE, useBytes = TRUE)))
  }
  for (object in list(mix, oracle(y, x))) {
    expect_warning(drawn(object, lwd = 2), "`lwd`", class = "posl_warning_unused")
    expect_warning(drawn(object, dynamic = TRUE), "`dynamic`", class = "posl_warning_unused")
    expect_error(drawn(object, col = "no colour"), class = "posl_error_argument")
  }
})

test_that("colours go by column, or by weight", {
  col <- c("red", "green", "blue", "black")
  expect_identical(panel_of("p", col = col)$colours, col[order(-colMeans(mix$weights))])
  expect_identical(panel_of("p", col = col, col_by_weight = TRUE)$colours, col)
})

test_that("a grid of ridge penalties comes back as it was given", {
  grid <- c(0.9, 49, 93)
  expect_true(all(1 / (1 / grid) != grid))
  for (averaged in c(FALSE, TRUE)) {
    ridge <- mixture(y, x, "Ridge", parameters = list(grid.lambda = grid, averaged = averaged))
    expect_identical(names(ridge$parameters), c("lambda", "grid.lambda", "averaged"))
    expect_true(all(grid %in% ridge$parameters$grid.lambda))
    expect_true(all(ridge$parameters$lambda %in% ridge$parameters$grid.lambda))
  }
})

test_that("all.equal() ignores how the rows were cut, and nothing that matters", {
  expect_true(all.equal(mix, update(mixture(y[1:9], x[1:9, ], "BOA"), x[-(1:9), ], y[-(1:9)])))
  others <- list(
    mixture(y, x, "MLpol"), mixture(y + 1, x, "BOA"), mixture(y[-1], x[-1, ], "BOA"), list(),
    mixture(y, x, "BOA", delay = 1)
  )
  for (other in others) expect_type(all.equal(mix, other), "character")
  expect_type(all.equal(mixture(), mixture(decay = decay_window(3))), "character")
})

test_that("assigning a field changes no other field", {
  changed <- mix
  changed$d <- 4
  changed[["T"]] <- 10
  others <- setdiff(names(mix), c("d", "T"))
  expect_identical(changed[others], mix[others])
  expect_identical(changed[c("d", "T")], list(d = 4, T = 10))
})

test_that("the convex oracle is exact to rounding, and shares weight among equal experts", {
  exact <- oracle(c(x[, 1:2] %*% c(0.6, 0.4)), x[, c(1, 2, 2)])
  expect_lt(max(abs(exact$residuals)), 1e-12)
  expect_equal(c(exact$coefficients), c(0.6, 0.2, 0.2), tolerance = 1e-4)
})

test_that("the best expert has a name only if it was given one", {
  expect_named(oracle(y, x, "expert")$coefficients, colnames(x))
  expect_null(names(oracle(y, unname(x), "expert")$coefficients))
})
