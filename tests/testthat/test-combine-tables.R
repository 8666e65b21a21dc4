# Tables as they come, the results' shapes, and the hubverse's own tools.

as_hubverse <- function(hub) {
  day <- function(week) as.Date("2024-01-06") + 7 * week
  rows <- hub$forecasts
  versions <- hub$outcomes
  list(
    forecasts = data.frame(
      model_id = rows$model, reference_date = day(rows$origin), target = "admissions",
      location = rows$place, horizon = rows$horizon - 1L, target_end_date = day(rows$time),
      output_type = "quantile", output_type_id = rows$tau, value = rows$value
    ),
    outcomes = data.frame(
      location = versions$place, target_end_date = day(versions$time),
      as_of = day(ceiling(versions$as_of)) - 3, observation = versions$outcome
    )
  )
}

combine_hubverse <- function(forecasts, outcomes, ..., id = "location", as_of = "as_of") {
  combine_forecasts(
    forecasts, outcomes, id, "reference_date", "target_end_date", "model_id", "output_type_id",
    "value", "observation", as_of, ...
  )
}

tables <- as_hubverse(make_messy_hub(models = 6))
reference <- fitted(combine_hubverse(tables$forecasts, tables$outcomes))

values_of <- function(forecasts = tables$forecasts, outcomes = tables$outcomes, ...) {
  fitted(combine_hubverse(forecasts, outcomes, ...))$value
}

test_that("the plain mean and median are those of each cell", {
  rows <- tables$forecasts
  for (name in c("mean", "median")) {
    slow <- aggregate(rows["value"], rows[c(2, 4, 6, 8)], name)
    rule <- if (name == "mean") rule_average() else rule_median()
    both <- merge(slow, fitted(combine_hubverse(rows, NULL, rule = rule)), by = names(slow)[1:4])
    expect_identical(nrow(both), nrow(reference))
    expect_equal(both$value.y, both$value.x, tolerance = 1e-12)
  }
})

test_that("they equal hubEnsembles', and the output is a hubverse table", {
  skip_if_not_installed("hubEnsembles")
  skip_if_not_installed("hubUtils")
  rows <- hubUtils::as_model_out_tbl(tables$forecasts)
  for (name in c("mean", "median")) {
    rule <- if (name == "mean") rule_average() else rule_median()
    ours <- fitted(combine_hubverse(rows, tables$outcomes, rule = rule, name = "hub-ensemble"))
    both <- merge(ours, hubEnsembles::simple_ensemble(rows, agg_fun = name), by = names(rows)[-9])
    expect_identical(nrow(both), nrow(ours))
    expect_lt(max(abs(both$value.x - both$value.y)), 1e-10)
    expect_s3_class(ours, "model_out_tbl")
    expect_no_error(hubUtils::validate_model_out_tbl(ours))
  }
  expect_s3_class(hubUtils::as_model_out_tbl(reference), "model_out_tbl")
})

test_that("score_wis() is the weighted sum of interval scores, and scoringutils'", {
  withr::local_seed(1)
  tau <- c(0.05, 0.25, 0.5, 0.75, 0.95)
  y <- rnorm(50)
  x <- t(apply(matrix(rnorm(250), 50), 1, sort))
  parts <- mean(abs(y - x[, 3])) / 2 + 0.25 * score_interval(y, x[, 2], x[, 4], 0.5) +
    0.05 * score_interval(y, x[, 1], x[, 5], 0.9)
  expect_equal(score_wis(y, x, tau), parts / 2.5, tolerance = 1e-12)
  expect_error(score_wis(y, x[, -1], tau[-1]), "symmetric", class = "posl_error_argument")
  skip_if_not_installed("scoringutils")
  expect_lt(abs(score_wis(y, x, tau) - mean(scoringutils::wis(y, x, tau))), 1e-10)
  expect_lt(
    abs(score_wis(y, x[, -3], tau[-3]) - mean(scoringutils::wis(y, x[, -3], tau[-3]))), 1e-10
  )
})

test_that("the output has the columns and the classes of the input", {
  expect_identical(reference[0, ], tables$forecasts[0, ], ignore_attr = "row.names")
  rows <- transform(
    tables$forecasts,
    location = factor(location), model_id = factor(model_id), sent = paste(model_id),
    reference_date = format(reference_date), output_type_id = as.character(output_type_id)
  )
  result <- fitted(combine_hubverse(rows, tables$outcomes))
  expect_identical(lapply(result, class), lapply(rows, class))
  expect_identical(result$value, reference$value)
  expect_true(all(is.na(result$sent)))
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  for (convert in list(tibble::as_tibble, data.table::as.data.table)) {
    fit <- combine_hubverse(convert(tables$forecasts), convert(tables$outcomes))
    expect_identical(class(forecast(fit)), class(convert(reference)))
  }
})

test_that("levels may be text or noisy, and other output types are passed over", {
  rows <- tables$forecasts
  noisy <- transform(rows, output_type_id = output_type_id + 1e-9 * (model_id == "m2"))
  expect_identical(fitted(combine_hubverse(noisy, tables$outcomes)), reference)
  rows$output_type_id <- sprintf(ifelse(rows$model_id == "m2", "%.3f", "%g"), rows$output_type_id)
  others <- rbind(
    transform(rows[1:9, ], output_type = "pmf", output_type_id = "increase"),
    transform(rows[1:9, ], output_type = "sample", output_type_id = "7"),
    transform(rows[1:9, ], output_type = "cdf", output_type_id = "0.5")
  )
  others$target_end_date[1:9] <- NA
  expect_no_warning(result <- fitted(combine_hubverse(rbind(others, rows), tables$outcomes)))
  expect_identical(result$value, reference$value)
  expect_identical(unique(result$output_type_id), c("0.1", "0.5", "0.9"))
  expect_warning(values_of(rbind(others[1:9, ], rows)[-7]), "not a number.*9 rows")
  expect_error(values_of(rbind(others, rows)[-7]), "is 7 in row 10", class = "posl_error_value")
  expect_length(values_of(loss = loss_pinball(c(0.9, 0.1))), nrow(reference) * 2 / 3)
  expect_error(values_of(loss = loss_pinball(c(0.3, 0.5))), "0.3", class = "posl_error_unsupported")
})

test_that("crossed quantiles are sorted, and a model sleeps at the levels that it lacks", {
  rows <- tables$forecasts
  rows$value[4:6] <- rows$value[6:4]
  expect_warning(crossed <- values_of(rows), "cross.*2 rows, first at row 4 .*\"m3\"")
  expect_identical(crossed, reference$value)
  rows <- subset(tables$forecasts, model_id != "m2" | output_type_id != 0.9)
  fit <- combine_hubverse(rows, tables$outcomes)
  expect_identical(fitted(fit)[-9], reference[-9])
  expect_identical(nrow(weights(fit)), nrow(rows))
  expect_false(any(apply(matrix(fitted(fit)$value, 3), 2, is.unsorted)))
  odd <- transform(subset(rows, model_id == "m5" & output_type_id == 0.9), output_type_id = 0.95)
  expect_warning(values_of(rbind(rows, odd)), "Most models lack.*\"m5\"")
})

test_that("a level that comes in an update changes no earlier forecast", {
  rows <- subset(tables$forecasts, output_type_id != 0.9 | reference_date > "2024-03-01")
  early <- rows$reference_date < "2024-03-01"
  before <- combine_hubverse(rows[early, ], tables$outcomes)
  after <- fitted(update(before, rows[!early, ]))
  expect_identical(after$value, values_of(rows))
  expect_equal(head(after$value, nrow(fitted(before))), fitted(before)$value)
})

test_that("codes match with or without their zeros, unless the forecasts have both", {
  numbers <- transform(tables$outcomes, location = as.integer(location))
  expect_identical(fitted(combine_hubverse(tables$forecasts, numbers)), reference)
  late <- tables$forecasts$reference_date > "2024-03-01"
  fit <- combine_hubverse(tables$forecasts[!late, ], numbers)
  more <- transform(tables$forecasts[late, ], location = as.integer(location))
  expect_identical(fitted(update(fit, more)), reference)
  twins <- lapply(tables, transform, location = sub("02", "001", location))
  expect_identical(sum(risk(do.call(combine_hubverse, twins), by = "subject")$role != "model"), 4L)
  expect_error(update(fit, twins$forecasts[late, ]), "zeros", class = "posl_error_column_type")
})

test_that("several columns may make the id", {
  split <- lapply(tables, transform, even = location %in% c("02", "04"), half = location > "02")
  fit <- combine_hubverse(split$forecasts, split$outcomes, id = c("half", "even"))
  both <- merge(fitted(fit), reference, by = names(reference)[-9])
  expect_equal(both$value.x, both$value.y)
  expect_named(risk(fit, by = "subject")[1:3], c("half", "even", "learner"))
})

test_that("times may be date-times, and monthly horizons count in months", {
  noon <- transform(tables$outcomes, as_of = as.POSIXct(format(as_of), "UTC") + 12 * 3600)
  expect_identical(values_of(outcomes = noon), reference$value)
  hub <- make_hub(horizons = 3)
  month <- function(n) seq(as.Date("2023-01-01"), by = "month", length.out = 20)[n]
  fit <- combine_hub(
    hub,
    forecasts = transform(
      hub$forecasts, origin = month(origin), time = month(time), horizon = NULL
    ),
    outcomes = transform(hub$outcomes, time = month(time)), as_of = NULL
  )
  expect_identical(unique(risk(fit, by = "horizon")$horizon), c(0, 1, 2))
  expect_identical(fitted(fit)$value, fitted(combine_hub(hub))$value)
})

test_that("repeated rows are named, with what would tell them apart", {
  rows <- tables$forecasts
  error <- expect_error(
    values_of(rbind(rows, rows[c(7, 2), ])), class = "posl_error_duplicate_time"
  )
  expect_identical(error$row, nrow(rows) + 1:2)
  expect_identical(error$subject, c("01", "01"))
  expect_snapshot(error = TRUE, {
    values_of(rbind(rows, transform(rows, target = "deaths")))
    update(combine_hubverse(rows, NULL), rows[nrow(rows), ])
    values_of(as_of = NULL)
    values_of(outcomes = rbind(tables$outcomes, transform(tables$outcomes[3, ], observation = 0)))
  })
  twice <- rbind(tables$outcomes, tables$outcomes[3, ])
  expect_warning(expect_identical(values_of(outcomes = twice), reference$value), "counts once")
})

test_that("forecasts and outcomes that do not meet are named", {
  outcomes <- tables$outcomes
  trouble <- function(code, pattern) {
    expect_warning(code, pattern, class = "posl_warning_trouble")$trouble$row[[1]]
  }
  renamed <- transform(outcomes, location = sub("03", "Ohio", location))
  lost <- trouble(values_of(outcomes = renamed), "matches nothing.*Ids: \"03\"")
  expect_identical(lost, which(tables$forecasts$location == "03"))
  trouble(
    values_of(outcomes = transform(outcomes, target_end_date = target_end_date - 1)), "time m"
  )
  empty <- combine_hubverse(tables$forecasts, NULL)
  trouble(update(empty, outcomes = renamed), "\"03\"")
  trouble(
    update(empty, outcomes = transform(outcomes, location = tolower(as.roman(location)))), "id"
  )
  first <- outcomes[!duplicated(outcomes[1:2]), ]
  trouble(
    values_of(outcomes = transform(first, as_of = as.Date("2030-01-01"))), "leave `as_of` out"
  )
  trouble(
    values_of(outcomes = transform(first, observation = replace(observation, 5, NA))), "missing"
  )
})

test_that("a forecast made after its outcome was known is named, and neither teaches nor counts", {
  hub <- make_hub()
  cheat <- transform(subset(hub$forecasts, horizon == 1 & origin < 12), origin = origin + 1)
  cheat$horizon <- 0L
  rows <- rbind(hub$forecasts, cheat)
  warning <- expect_warning(
    fit <- combine_hub(hub, forecasts = rows, rule = rule_skill(10), pooling = pool_full()),
    "made after its outcome was known"
  )
  expect_identical(warning$trouble$row[[1]], nrow(hub$forecasts) + seq_len(nrow(cheat)))
  fair <- combine_hub(hub, rule = rule_skill(10), pooling = pool_full())
  expect_equal(subset(fitted(fit), horizon > 0)$value, fitted(fair)$value)
  expect_equal(risk(fit), risk(fair))
  expect_warning(
    update(combine_hub(hub, forecasts = rows, outcomes = NULL), NULL, hub$outcomes), "known"
  )
})

test_that("risk() is the mean loss, and the loss over the combination's on the same rows", {
  fit <- combine_hubverse(tables$forecasts, tables$outcomes)
  rows <- merge(candidates(fit), augment(fit), by = names(reference)[2:8])
  pinball <- function(x) ((rows$observation < x) - rows$output_type_id) * (x - rows$observation)
  total <- function(x, ...) tapply(pinball(x), list(rows$model_id.x, ...), sum)
  table <- tidy(fit)[order(tidy(fit)$learner), ]
  expect_equal(table$risk, c(total(rows$value.x) / table(rows$model_id.x)), ignore_attr = TRUE)
  expect_equal(
    table$relative_skill, c(total(rows$value.x) / total(rows$value.y)), ignore_attr = TRUE
  )
  ratios <- total(rows$value.x, rows$location) / total(rows$value.y, rows$location)
  expect_equal(table$relative_median, unname(apply(ratios, 1, median)))
  expect_equal(sum(table$weight), 1)
  own <- subset(risk(fit, by = "subject"), location == "02" & learner == "m3")
  expect_equal(own$relative_skill, ratios["m3", "02"])
  for (by in c("horizon", "quantile", "origin")) {
    own <- subset(risk(fit, by = by), role == "ensemble")
    expect_equal(weighted.mean(own$risk, own$n), glance(fit)$risk)
  }
  wide <- matrix(reference$value, ncol = 3, byrow = TRUE)
  y <- (residuals(fit) + reference$value)[c(TRUE, FALSE, FALSE)]
  expect_equal(score_wis(y, wide, c(0.1, 0.5, 0.9)), 2 * glance(fit)$risk)
  expect_equal(summary(fit)$coverage$coverage, score_coverage(y, wide[, 1], wide[, 3]))
  expect_snapshot(summary(fit))
})

test_that("a combination without outcomes prints, and says so", {
  fit <- combine_hubverse(tables$forecasts, NULL)
  expect_output(print(summary(fit)), "none was known")
  expect_identical(glance(fit)$n, 0)
  expect_identical(nrow(risk(fit, by = "subject")), 0L)
  expect_error(plot(fit, "risk"), class = "posl_error_empty_data")
})

test_that("plots show the fans of one place, and the weights over time", {
  fit <- combine_hubverse(tables$forecasts, tables$outcomes)
  panels <- combination_panels(fit, c("forecast", "weights"), id = 2, origins = "2024-02-03")
  rows <- subset(reference, location == "02" & reference_date == "2024-02-03")
  fans <- panels[[1]]$fans
  expect_identical(c(rbind(fans$lower[[1]], fans$centre, fans$upper[[1]])), rows$value)
  expect_equal(rowSums(panels[[2]]$values), rep(1, 12))
  withr::local_pdf(NULL)
  expect_identical(plot(fit, c("forecast", "weights", "risk")), fit)
  expect_error(plot(fit, id = "99"), class = "posl_error_argument")
  skip_if_not_installed("ggplot2")
  for (type in c("forecast", "weights", "risk")) {
    expect_no_warning(print(ggplot2::autoplot(fit, type)))
  }
})

test_that("bad arguments and columns get a classed error that names them", {
  rows <- tables$forecasts
  refused <- function(code, class, pattern) {
    expect_error(code, pattern, class = paste0("posl_error_", class))
  }
  refused(values_of(rows[0, ]), "empty_data", "forecasts")
  refused(values_of(transform(rows, value = NA)), "empty_data", "missing or not finite")
  refused(values_of(rows[-1]), "missing_column", "model_id")
  refused(values_of(outcomes = tables$outcomes[-4]), "missing_column", "observation")
  refused(values_of(transform(rows, value = replace(value, 8, "<5"))), "column_type", "row 8")
  dates <- replace(format(rows$reference_date), 30, "03/02/2024")
  refused(values_of(transform(rows, reference_date = dates)), "column_type", "row 30")
  refused(values_of(transform(rows, output_type = "pmf")), "column_type", "no quantiles")
  refused(values_of(transform(rows, target_end_date = horizon)), "column_type", "same kind")
  refused(values_of(id = "value"), "argument", "value")
  refused(values_of(loss = loss_square()), "unsupported", "quantiles")
  refused(values_of(rule = rule_softmax(~location)), "unsupported", "pool_by")
  refused(values_of(rule = rule_nnls()), "unsupported", "rule_nnls")
  refused(values_of(pooling = pool_by("region")), "missing_column", "region")
  refused(values_of(transform(rows, by = model_id), pooling = pool_by("by")), "argument", "share")
  refused(values_of(decay = decay_exponential()), "argument", "decay")
  refused(values_of(intervals = interval_split()), "unsupported", "independent")
  refused(values_of(rnage = c(0, Inf)), "argument", "rnage")
  fit <- combine_hubverse(rows, tables$outcomes)
  refused(weights(fit, origins = "2020-01-01"), "argument", "origins")
  fit$run$rule$population <- fit$run$rule$population[-1]
  later <- transform(rows[1:3, ], reference_date = reference_date + 700)
  refused(update(fit, later), "state", "damaged")
})

test_that("pool_by() gives each group, or each quantile, one set of weights", {
  hub <- make_hub()
  sets <- function(pooling) {
    rows <- weights(combine_hub(hub, pooling = pooling), origins = 12)
    length(unique(signif(rows$weight[rows$model == "m1"], 10)))
  }
  cut <- "02"
  poolings <- list(
    pool_full(), pool_by("horizon"), pool_by("tau"), pool_by(~ I(place > cut) + tau),
    pool_partial(), pool_none()
  )
  expect_identical(vapply(poolings, sets, 0L), c(1L, 2L, 3L, 6L, 4L, 24L))
})

test_that("settings that mean nothing for a table are refused", {
  hub <- make_hub()
  for (control in list(posl_control(keep = "none"), posl_control(lateness = 2))) {
    expect_error(combine_hub(hub, control = control), class = "posl_error_unsupported")
  }
  expect_error(combine_hub(hub, control = list(threads = 1)), class = "posl_error_argument")
})
