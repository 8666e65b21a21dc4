test_that("each outcome is forecast as if it were alone", {
  rows <- three_outcomes(5, 15)
  run <- function(left, ...) {
    quietly(posl(reformulate("lags(y1, 1) + lags(log(y2), 1)", left), rows, "id", "time", ...))
  }
  settings <- list(horizon = 1:2, loss = loss_pinball(c(0.1, 0.9)), intervals = interval_aci(0.8))
  both <- do.call(run, c("cbind(y1, second = log(y2))", settings))
  second <- do.call(run, c("log(y2)", settings))
  expect_identical(colnames(fitted(both))[c(1, 8)], c("y1_h1_q0.1", "second_h2_q0.9"))
  for (read in list(fitted, residuals)) expect_identical(c(read(both)[, 5:8]), c(read(second)))
  for (read in list(candidates, weights, coef)) {
    expect_identical(c(read(both)[, , 5:8]), c(read(second)))
  }
  scores <- list(risk, score_fit, function(x) risk(x, "subject"), function(x) risk(x, "readings"))
  for (read in scores) {
    table <- read(both)
    expect_equal(
      table[table$outcome == "second", names(read(second))], read(second),
      ignore_attr = TRUE
    )
  }
  bounds <- fitted(both, type = "interval")
  expect_identical(bounds$upper_80_second_h2, fitted(second, type = "interval")$upper_80_h2)
  expect_identical(forecast(both)$second_lower_80, forecast(second)$lower_80)
  expect_output(print(summary(both)), "second")
  expect_output(print(both), "Risk, second_h2")
})

test_that("recursive forecasts feed each outcome to the others", {
  rows <- three_outcomes(1, 80, missing = 0)
  fit <- posl(
    cbind(y1, y2) ~ lags(y1, 1) + lags(y2, 1), rows[80, ], NULL, "time",
    history = rows[1:79, ], historical = lrn_glm(refit = Inf), individual = list()
  )
  model <- coef(lm(cbind(y1, y2)[2:79, ] ~ y1[1:78] + y2[1:78], rows))
  path <- Reduce(function(y, h) c(1, y) %*% model, 1:4, unlist(rows[80, 3:4]), accumulate = TRUE)
  expect_equal(as.matrix(forecast(fit, 4)[c("y1", "y2")]), do.call(rbind, path[-1]))
  expect_equal(predict(fit, data.frame(time = 81, y1 = 0, y2 = 0)), path[[2]])
})

test_that("a forecast at any time is that of a row at that time", {
  rows <- three_outcomes(6, 15)
  fit <- fit_three(rows[rows$id > 3, ], NULL, list(lrn_gp()), history = rows[rows$id <= 3, ])
  expect_true("pooled_dlm" %in% colnames(candidates(fit)))
  new <- data.frame(id = 4:6, time = 21.5, y1 = 1, y2 = NA, y3 = 3)
  expect_identical(
    predict(fit, new[1:2]), tail(fitted(quietly(update(fit, new))), 3, keepnums = FALSE)
  )
})

test_that("no outcome is known in its own row", {
  rows <- three_outcomes(2, 5)
  expect_refusal(posl(cbind(y1, y2) ~ y2, rows, "id", "time"), "formula")
  expect_refusal(posl(cbind(y1, y1) ~ 1, rows, "id", "time"), "formula")
  expect_identical(
    quietly(posl(cbind(y1, y2) ~ ., rows, "id", "time"))$spec$plan$columns$known, "y3"
  )
})

test_that("average_mape() and risk by readings are means over the right rows", {
  rows <- three_outcomes(5, 12)[-(1:3), ]
  rows <- rows[sample(nrow(rows)), ]
  fit <- fit_three(rows, lrn_mean(), lrn_last(), history = transform(rows, id = id + 9))
  seen <- ave(rows$time, rows$id, FUN = rank) - 1
  y <- as.matrix(rows[3:5])
  table <- average_mape(fit, c(0, 4, 50), transform = sqrt)
  slow <- function(forecast, from) {
    100 * mean(abs(1 - sqrt(forecast / y))[seen >= from, ], na.rm = TRUE)
  }
  expect_equal(table$mape[1:3], c(slow(fitted(fit), 0), slow(fitted(fit), 4), NA))
  expect_equal(table$mape[8], slow(candidates(fit)[, 2, ], 4))
  table <- subset(risk(fit, by = "readings"), learner == "ensemble" & outcome == "y2")
  expect_equal(table$risk, as.vector(tapply(residuals(fit)[, 2]^2, seen, mean, na.rm = TRUE)))
  pdf(NULL)
  on.exit(dev.off())
  expect_identical(plot(fit, c("forecasts", "readings", "mape"), outcome = "y3"), fit)
})
