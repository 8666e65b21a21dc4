# Three simple forecasts of the last two years of opera's weekly French load.
load_forecasts <- function() {
  from_opera("mixture")
  found <- new.env()
  utils::data("electric_load", package = "opera", envir = found)
  weeks <- found$electric_load
  test <- 620:nrow(weeks)
  linear <- function(formula) unname(predict(lm(formula, weeks[-test, ]), weeks[test, ]))
  list(y = weeks$Load[test], x = cbind(
    weather = linear(Load ~ poly(Temp, 3) + Time + factor(NumWeek)),
    recent = linear(Load ~ Load1 + Temp + Temp1), last = weeks$Load1[test]
  ))
}

expect_as_opera <- function(...) {
  fields <- c("prediction", "weights", "loss", "Y", "experts", "awake", "T", "d")
  ours <- mixture(...)
  theirs <- from_opera("mixture")(...)
  info <- deparse1(list(...)[-(1:2)][lengths(list(...)[-(1:2)]) < 9])
  expect_equal(
    ours[fields], theirs[fields],
    tolerance = 1e-7, ignore_attr = "dimnames", info = info
  )
  invisible(list(ours = ours, theirs = theirs))
}

test_that("every rule gives opera's numbers on the electric load", {
  load <- load_forecasts()
  awake <- make_advice(length(load$y), 3)$awake
  for (model in c("MLpol", "MLewa", "MLprod", "BOA", "EWA", "FS")) {
    for (type in list("square", "absolute", "percentage", list(name = "pinball", tau = 0.9))) {
      both <- expect_as_opera(load$y, load$x, model, type)
      expect_equal(
        both$ours$coefficients, c(both$theirs$coefficients),
        tolerance = 1e-7, ignore_attr = TRUE
      )
      expect_as_opera(load$y, load$x, model, type, loss.gradient = FALSE, awake = awake)
    }
  }
  expect_as_opera(load$y, load$x, "OGD")
  expect_as_opera(
    load$y, load$x, "OGD", "absolute",
    parameters = list(alpha = 0.8, simplex = FALSE)
  )
  expect_as_opera(load$y, load$x, "Ridge", parameters = list(lambda = 1e6))
  expect_lte(
    mixture(load$y, load$x, "Ridge")$loss, from_opera("mixture")(load$y, load$x, "Ridge")$loss
  )
  # opera's search stops at a tolerance of 0.01.
  ftrl <- suppressWarnings(from_opera("mixture")(load$y, load$x, "FTRL"))
  expect_equal(mixture(load$y, load$x, "FTRL")$prediction, ftrl$prediction, tolerance = 1e-3)
})

test_that("priors, grids, averaging, blocks and custom losses give opera's numbers", {
  from_opera("mixture")
  advice <- make_advice(60)
  y <- advice$y
  x <- advice$x
  for (model in c("MLewa", "MLprod", "BOA", "EWA", "FS", "OGD")) {
    expect_as_opera(y, x, model, coefficients = c(0.1, 0.2, 0.3, 0.4))
    expect_as_opera(y, x, model, parameters = list(averaged = TRUE))
    expect_as_opera(seriesToBlock(y, 4), seriesToBlock(x, 4), model)
  }
  expect_as_opera(y, replace(x, c(3, 70, 71), NA), "MLpol")
  expect_as_opera(y, x, "EWA", parameters = list(grid.eta = c(0.01, 0.1, 1), gamma = 3))
  expect_as_opera(
    y, x, "FS",
    parameters = list(grid.eta = c(0.01, 0.1), grid.alpha = c(0.2, 0.001))
  )
  expect_as_opera(y, x, "BOA", function(x, y) (x - y)^4, function(x, y) 4 * (x - y)^3)
})

test_that("the learning rates are opera's", {
  from_opera("mixture")
  advice <- make_advice(60)
  for (model in c("MLpol", "MLewa", "MLprod", "BOA", "EWA", "FS")) {
    both <- expect_as_opera(advice$y, advice$x, model)
    # The first row's rate stands for infinity.
    later <- function(mix) {
      lapply(mix$parameters[setdiff(names(both$theirs$parameters), "averaged")], function(p) {
        if (NROW(p) == 60) rows_of(p, -1) else p
      })
    }
    expect_equal(later(both$ours), later(both$theirs), info = model)
  }
})

test_that("oracles, losses and blocks give opera's numbers", {
  from_opera("oracle")
  skip_if_not_installed("quadprog")
  advice <- make_advice(30)
  for (model in c("expert", "convex", "linear", "shifting")) {
    theirs <- from_opera("oracle")(advice$y, advice$x, model)
    fields <- intersect(
      c("loss", "rmse", "coefficients", "prediction", "residuals", "loss.experts"), names(theirs)
    )
    expect_equal(oracle(advice$y, advice$x, model)[fields], theirs[fields], info = model)
  }
  for (type in list(list(name = "percentage"), list(name = "pinball", tau = 0.2))) {
    for (call in expression(
      f(advice$x[, 1], advice$y, loss.type = type), f(advice$x[1, ], 20, 21, type, TRUE),
      f(advice$x[1, ], 20, c(19, 22), type, TRUE),
      f(as.data.frame(advice$x), advice$y, loss.type = type)
    )) {
      expect_equal(
        eval(call, list(f = loss)), eval(call, list(f = from_opera("loss"))),
        ignore_attr = c("names", "dimnames")
      )
    }
  }
  expect_equal(seriesToBlock(advice$x, 5), from_opera("seriesToBlock")(advice$x, 5))
})

test_that("compare_rules() sets opera's runs beside ours", {
  from_opera("mixture")
  advice <- make_advice(30)
  table <- compare_rules(advice$y, advice$x, c("BOA", "EWA"))
  expect_equal(table$loss[table$source == "opera"], table$loss[table$source == "posl"])
  expect_identical(sum(table$source == "opera"), 2L)
})
