test_that("empty rows are passed over, and every result by row keeps their places", {
  panel <- make_panel()
  start <- function(data, ...) {
    fit_panel(
      data, ...,
      horizon = 1:2, intervals = interval_aci(), individual = list(g = lrn_growing(epoch = 4))
    )
  }
  clean <- start(panel, history = make_history(), weights = panel$time)
  data <- with_empty_rows(panel)
  first <- start(data[1:7, ], history = with_empty_rows(make_history()), weights = data$time[1:7])
  fit <- expect_silent(update(first, data[-(1:7), ], weights = data$time[-(1:7)]))
  empty <- empty_places(panel)
  readers <- list(
    fitted, residuals, candidates, weights, function(x) as.matrix(fitted(x, type = "interval")),
    function(x) candidates(x, learner = "g"), function(x) as.matrix(augment(x)[-1])
  )
  for (read in readers) {
    expect_identical(rows_of(read(fit), -empty), rows_of(read(clean), TRUE))
    expect_true(all(is.na(rows_of(read(fit), empty))))
  }
  summaries <- list(
    summary, held_forecast, score_fit, average_mape, function(x) risk(x, by = "subject"),
    function(x) tracking_regret(x, 1, "g")
  )
  for (read in summaries) expect_equal(read(fit), read(clean))
  expect_identical(augment(fit, data)$.fitted_h1, fitted(fit)[, 1])
  upcoming <- transform(panel[1:6, ], time = time + 100)
  expect_identical(
    predict(fit, upcoming[c(1:3, NA, 4:6), ]), predict(clean, upcoming)[c(1:3, NA, 4:6), ]
  )
})

test_that("errors count the empty rows, and a row with anything in it is not empty", {
  data <- with_empty_rows(make_panel())
  expect_error(
    fit_panel(replace(data, "x", list(replace(data$x, 8, 1)))), "row 8 ",
    class = "posl_error_value"
  )
  expect_error(fit_panel(data[c(1:9, 9), ]), "row 10 ", class = "posl_error_duplicate_time")
  expect_error(
    fit_panel(transform(data[7:8, ], id = " ")), "only empty",
    class = "posl_error_empty_data"
  )
})

test_that("without an id or a time, an empty row is a missing reading", {
  series <- with_empty_rows(make_series())
  expect_warning(fit <- posl(y ~ lags(y, 1), series), "4 rows", class = "posl_warning_trouble")
  expect_false(anyNA(fitted(fit)))
})

test_that("empty rows change no fold of independent rows or of a panel", {
  panel <- make_panel()
  data <- with_empty_rows(panel)
  empty <- empty_places(panel)
  run <- function(data) super_learner(y ~ x + arm, data, intervals = interval_cv_plus(0.5))
  clean <- run(panel)
  fit <- expect_silent(run(data))
  expect_identical(fitted(fit)[-empty], fitted(clean))
  expect_true(all(is.na(fitted(fit)[empty])))
  expect_equal(summary(fit)[c("risk", "intervals")], summary(clean)[c("risk", "intervals")])
  expect_identical(predict(fit, panel, type = "interval"), predict(clean, panel, type = "interval"))
  for (cv in list(cv_vfold(3), cv_rolling_origin(10, batch = 5))) {
    rows <- function(data) {
      lapply(cv_folds(cv, data, "id", "time"), function(fold) data$y[fold$validation_set])
    }
    expect_identical(rows(data), rows(panel))
  }
})

test_that("empty rows change nothing in a mixture of one or of many series", {
  advice <- make_advice()
  table <- data.frame(advice$x, y = advice$y, id = c("p", "q"))
  data <- with_empty_rows(table)
  for (by in list(NULL, "id")) {
    run <- function(data, ...) mixture(data$y, data[1:4], "BOA", id = unlist(data[by]), ...)
    expect_identical(fitted(expect_silent(run(data)))[-empty_places(table)], fitted(run(table)))
    expect_identical(coef(run(data)), coef(run(table)))
  }
  expect_error(run(data, delay = 1), class = "posl_error_value")
})

test_that("columns that are all missing or constant change no forecast", {
  panel <- make_panel()
  idle <- transform(panel, none = NA, nothing = NA_character_, same = 3, site = "A", blank = "")
  expect_equal(
    fitted(fit_panel(idle, formula = y ~ lags(y, 1) + .)),
    fitted(fit_panel(panel, formula = y ~ lags(y, 1) + .))
  )
  learners <- list(lrn_glm(), lrn_mean())
  run <- function(data) fitted(super_learner(y ~ ., data[-1], learners))
  expect_equal(run(idle), run(panel))
})

test_that("a column may be all missing in some files, whatever type the reader then gives it", {
  panel <- make_panel()
  early <- panel$time <= 5
  late <- panel$time > 15
  panel$x[early] <- NA
  panel[late, c("y", "x", "arm")] <- NA
  whole <- quietly(fit_panel(panel))
  first <- fit_panel(transform(panel[early, ], x = NA))
  middle <- quietly(update(first, panel[!early & !late, ]))
  for (none in list(NA, NA_character_, NA_real_)) {
    last <- quietly(update(middle, transform(panel[late, ], y = none, x = none, arm = none)))
    expect_identical(fitted(last), fitted(whole))
  }
})

test_that("a file that is read in chunks gives one pass, though a column of text starts empty", {
  panel <- transform(make_panel(), seen = format(as.Date("2020-01-01") + time^2), z = -x)
  panel[panel$time <= 6, c("arm", "seen")] <- NA
  panel$arm[panel$time > 20 | panel$id == "s2"] <- NA
  lines <- csv_lines(transform(panel, site = id))
  read <- function(rows) utils::read.csv(text = lines[c(1, 1 + rows)])
  chunks <- lapply(split(seq_len(nrow(panel)), findInterval(panel$time, c(4, 7, 21))), read)
  formulas <- c(y ~ x + arm + z + site + seen, y ~ factor(arm) + I(arm %in% "a"), cbind(y, x) ~ arm)
  for (formula in formulas) {
    whole <- fit_panel(read(seq_len(nrow(panel))), formula = formula, horizon = 1:2)
    fits <- quietly(Reduce(
      update, chunks[-1], fit_panel(chunks[[1]], formula = formula, horizon = 1:2),
      accumulate = TRUE
    ))
    expect_equal(fitted(fits[[4]]), fitted(whole))
    expect_equal(held_forecast(fits[[4]], h = 3), held_forecast(whole, h = 3))
    upcoming <- chunks[[3]][chunks[[3]]$time == 7, ]
    seen <- quietly(update(fits[[2]], upcoming))
    expect_equal(
      quietly(predict(fits[[2]], upcoming)),
      utils::tail(fitted(seen), nrow(upcoming), keepnums = FALSE)
    )
    expect_equal(
      held_forecast(seen),
      held_forecast(fit_panel(read(which(panel$time <= 7)), formula = formula, horizon = 1:2))
    )
  }
  joint <- fit_panel(chunks[[1]], formula = y ~ x * arm)
  expect_refusal(update(joint, chunks[[3]]), "column_type")
  expect_error(
    update(fits[[1]], transform(chunks[[3]], arm = "1,500")),
    class = "posl_error_column_type"
  )
})

test_that("an expert that is all missing changes no oracle and no convex mixture", {
  advice <- make_advice()
  for (none in list(NA, "")) {
    x <- data.frame(advice$x, none)
    expect_equal(
      fitted(mixture(advice$y, x, rule_convex())),
      fitted(mixture(advice$y, advice$x, rule_convex()))
    )
    expect_equal(oracle(advice$y, x)$loss, oracle(advice$y, advice$x)$loss, tolerance = 1e-6)
  }
  expect_identical(oracle(1:3, cbind(1:3, NA))$loss, 0)
})
