# The promises of vignette("methods") for combine_forecasts(), over all rules.

skip_on_cran()

test_that("1. changing any version of an outcome changes no forecast made up to its as_of", {
  withr::local_seed(1)
  sweep_tables(function(start, hub, name) {
    original <- start()
    made <- function(fit, last) lapply(table_outputs(fit), function(x) x[x$origin <= last, ])
    for (as_of in c(1.5, 6.5)) {
      changed <- hub$outcomes
      later <- changed$as_of >= as_of
      changed$outcome[later] <- changed$outcome[later] * runif(sum(later), 0.5, 1.5)
      fit <- start(outcomes = changed)
      expect_identical(made(fit, as_of), made(original, as_of), info = name)
      learns <- !is_untrained(original$spec$rule)
      expect_identical(identical(fitted(fit), fitted(original)), !learns, info = name)
    }
  })
})

test_that("1. that holds for each version alone, also one of the origin's own day", {
  hub <- make_messy_hub(origins = 6)
  hub$outcomes$as_of <- ceiling(hub$outcomes$as_of)
  original <- fitted(combine_hub(hub))
  for (i in seq_len(nrow(hub$outcomes))) {
    changed <- hub$outcomes
    changed$outcome[i] <- 2 * changed$outcome[i]
    early <- original$origin <= changed$as_of[i]
    expect_identical(fitted(combine_hub(hub, outcomes = changed))[early, ], original[early, ])
  }
})

test_that("2. updates equal one pass, week by week or cut anywhere and in any order", {
  withr::local_seed(2)
  sweep_tables(function(start, hub, name) {
    whole <- table_outputs(start())
    week <- function(t) hub$forecasts[hub$forecasts$origin == t, ]
    known <- function(t) hub$outcomes[hub$outcomes$as_of < t, ]
    fit <- start(forecasts = week(1), outcomes = NULL)
    for (t in 2:12) {
      fit <- quietly(if (t %% 2 == 0) {
        update(fit, week(t), known(t))
      } else {
        update(update(fit, week(t)), outcomes = known(t))
      })
    }
    expect_identical(table_outputs(fit), whole, info = name)

    rows <- split(hub$forecasts, sample(3, nrow(hub$forecasts), TRUE))
    versions <- split(hub$outcomes, sample(3, nrow(hub$outcomes), TRUE))
    fit <- quietly(start(forecasts = rows[[1]], outcomes = versions[[1]]))
    for (i in 2:3) fit <- quietly(update(update(fit, outcomes = versions[[i]]), rows[[i]]))
    expect_identical(table_outputs(fit), whole, info = name)
  })
})

test_that("3. and 4. a combination is a value of plain data, and continues in a new process", {
  fits <- late <- list()
  sweep_tables(function(start, hub, name) {
    early <- hub$forecasts$origin < 8
    fit <- fits[[name]] <<- start(forecasts = hub$forecasts[early, ])
    rows <- late[[name]] <<- hub$forecasts[!early, ]
    before <- serialize(fit, NULL)
    expect_identical(
      predict(fit, rows)$value, tail(fitted(start())$value, nrow(predict(fit, rows)))
    )
    expect_error(update(fit, rbind(rows, rows[1, ])), class = "posl_error_duplicate_time")
    expect_identical(serialize(fit, NULL), before, info = name)
    expect_identical(fit$format, fit_format)
    expect_false(contains(fit, function(x) typeof(x) == "externalptr" || is.data.frame(x)))
  })
  job <- quote(Map(function(fit, rows) fitted(update(fit, rows)), input$fits, input$late))
  input <- list(fits = fits, late = late)
  expect_identical(in_new_process(job, input), eval(job))
})

test_that("5. an update shares the old log, and the states of subjects that it does not touch", {
  hub <- make_hub()
  fit <- combine_hub(hub, outcomes = hub$outcomes[hub$outcomes$time < 12, ])
  rows <- hub$forecasts[hub$forecasts$origin == 12 & hub$forecasts$place == "01", ]
  updated <- update(fit, transform(rows, origin = 13, time = time + 1))
  shared <- function(pick) rlang::is_reference(pick(fit$run), pick(updated$run))
  expect_true(shared(function(run) run$log[[1]]) && shared(function(run) run$log[[2]]))
  expect_true(shared(function(run) run$rule$groups[[2]]))
  expect_false(shared(function(run) run$rule$groups[[1]]))
  expect_identical(length(updated$run$rule$population), length(fit$run$rule$population))
})

test_that("6. and 7. the order of rows and columns does not matter, and nothing is drawn", {
  withr::local_seed(3)
  sweep_tables(function(start, hub, name) {
    shuffle <- function(x) x[sample(nrow(x)), ]
    tables <- list(forecasts = shuffle(hub$forecasts), outcomes = rev(shuffle(hub$outcomes)))
    stream <- .Random.seed
    expect_identical(table_outputs(do.call(start, tables)), table_outputs(start()), info = name)
    expect_identical(.Random.seed, stream)
  })
})

test_that("8. trouble stays in its rows and gives one warning", {
  sweep_tables(function(start, hub, name) {
    rows <- hub$forecasts
    last <- rows$origin == 12
    rows$value[last & rows$place == "01" & rows$model == "m1"] <- Inf
    rows$place[last & rows$place == "02"] <- "new"
    warnings <- capture_warnings(fit <- start(forecasts = rows))
    expect_length(warnings, 1)
    expect_match(warnings, "not finite.*\"01\".*matches nothing.*\"new\"")
    expect_true(all(is.finite(fitted(fit)$value)), info = name)
    others <- function(fit) with(forecast(fit), value[place %in% c("03", "04")])
    expect_equal(others(fit), others(start()), info = name)
  })
})

test_that("10. a subject is forecast as well among subjects a million times larger", {
  sweep_tables(function(start, hub, name) {
    grow <- function(x, column) replace(x, column, x[[column]] * ifelse(x$place == "01", 1, 2^20))
    large <- start(
      forecasts = grow(hub$forecasts, "value"), outcomes = grow(hub$outcomes, "outcome")
    )
    small <- function(fit) with(fitted(fit), value[place == "01"])
    expect_equal(small(large), small(start()), tolerance = 1e-6, info = name)
  })
})

test_that("11. one wild outcome barely moves the others, and its own subject soon forgets it", {
  for (tau in list(c(0.1, 0.5, 0.9), 0.5)) {
    for (time in c(1, 10)) {
      hub <- make_hub(subjects = 10, origins = 40, tau = tau)
      wild <- hub$outcomes
      at <- wild$place == "01" & wild$time == time
      wild$outcome[at] <- 1e6 * wild$outcome[at]
      losses <- sapply(list(hub$outcomes, wild), function(outcomes) {
        rows <- augment(
          combine_hub(hub, outcomes = outcomes, quantile = if (length(tau) > 1) "tau")
        )
        rows <- rows[rows$origin > time, ]
        tapply(abs(rows$.resid) / hub$size[rows$place], rows$place == "01", mean)
      })
      expect_lt(max(losses[, 2] / losses[, 1]), 1.02)
    }
  }
})

test_that("12. forecasts are in order, within the range, and among the models'", {
  sweep_tables(function(start, hub, name) {
    fit <- if (grepl("interval", name)) start() else start(range = c(15, 40))
    rows <- fitted(fit)
    task <- paste(rows$place, rows$origin, rows$time)
    expect_false(any(tapply(rows$value, task, is.unsorted)), info = name)
    expect_identical(rows$value, clamp(rows$value, fit$spec$range), info = name)
    expect_identical(rows$time - rows$origin + 1, as.double(rows$horizon))
    if (!fit$spec$rule$linear) {
      sums <- with(weights(fit), tapply(weight, paste(place, origin, time, tau), sum))
      expect_equal(range(sums), c(1, 1), info = name)
    }
  })
})
