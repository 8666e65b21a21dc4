# The rows of `panel` as they reach a daily job, each within `lateness` days: some late, some first
# wrong or without their outcome, some twice. Returns a data frame for each day.
deliveries <- function(panel, lateness) {
  n <- nrow(panel)
  some <- function(share) which(runif(n) < share)
  later <- function(at) panel$time[at] + sample(0:lateness, length(at), TRUE)
  right <- cbind(panel, day = panel$time)
  late <- setdiff(some(0.4), which(panel$time == min(panel$time)))
  right$day[late] <- later(late)
  wrong <- right[intersect(late, some(0.6)), ]
  wrong <- wrong[wrong$day > wrong$time, ]
  wrong$day <- wrong$time
  wrong$y <- ifelse(runif(nrow(wrong)) < 0.5, NA, 1 - wrong$y)
  wrong$x <- wrong$x + rbinom(nrow(wrong), 1, 0.3)
  twice <- some(0.2)
  again <- right[twice, ]
  again$day <- pmax(again$day, later(twice))
  sent <- rbind(wrong, right, again)
  lapply(unname(split(sent[names(panel)], sent$day)), function(day) day[sample(nrow(day)), ])
}

within_days <- function(days, ...) posl_control(lateness = days, ...)

next_forecasts <- function(fit, panel) {
  rows <- transform(panel[!duplicated(panel$id), ], time = max(panel$time) + 1)
  rows <- rbind(rows, transform(rows[1, ], id = "new"))
  bounds <- if (!is.null(fit$spec$intervals)) predict(fit, rows, type = "interval")
  quietly(list(forecast(fit), coef(fit), predict(fit, rows), bounds))
}

test_that("any schedule within the lateness ends with the clean stream's next forecasts", {
  skip_on_cran()
  panel <- make_panel(times = 14)
  turn <- 0
  sweep(function(start, case, name) {
    set.seed(turn <<- turn + 1)
    lateness <- sample(1:4, 1)
    days <- deliveries(panel, lateness)
    fit <- quietly(start(days[[1]], control = within_days(lateness)))
    for (day in days[-1]) {
      before <- if (turn %% 4 == 0) lapply(outputs(fit), rows_of, TRUE)
      fit <- quietly(update(fit, day))
      if (!is.null(before)) {
        expect_identical(lapply(outputs(fit), rows_of, seq_len(nrow(before[[1]]))), before)
      }
    }
    expect_identical(
      next_forecasts(fit, panel), next_forecasts(quietly(start(panel)), panel),
      info = name
    )
    expect_identical(NROW(fitted(fit)), nrow(panel), info = name)
  })
})

test_that("the risk is that of the forecasts that were made, against the right outcomes", {
  panel <- make_panel()
  set.seed(1)
  days <- deliveries(panel, 3)
  start <- function(...) fit_panel(days[[1]], control = within_days(3, ...))
  fit <- quietly(Reduce(update, days[-1], quietly(start())))
  rows <- merge(augment(fit), panel, by = c("id", "time"))
  expect_identical(rows$y.x, rows$y.y)
  scored <- rows$time > 1
  expect_equal(risk(fit)$risk[1], mean((rows$y.y - rows$.fitted)[scored]^2))
  each <- risk(fit, by = "subject")
  expect_equal(c(rowsum(each$n * each$risk, each$learner)[risk(fit)$learner, ]), setNames(
    risk(fit)$n * risk(fit)$risk, risk(fit)$learner
  ))
  lean <- quietly(Reduce(update, days[-1], quietly(start(keep = "none"))))
  expect_equal(running_columns(lean), running_columns(fit))
})

test_that("a late row is forecast from its own past, and comes last in the log", {
  panel <- make_panel(ragged = FALSE, times = 12)
  late <- panel$id == "s2" & panel$time == 10
  grown <- list(grown = lrn_growing(lrn_mean(), 4))
  fit <- fit_panel(panel[!late, ], individual = grown, control = within_days(2))
  later <- update(fit, panel[late, ])
  clean <- fit_panel(panel, individual = grown)
  expect_identical(fitted(later), c(fitted(fit), fitted(clean)[late]))
  experts <- function(fit) candidates(fit, learner = "grown")
  expect_identical(experts(later), rbind(experts(fit), experts(clean)[late, ]))
})

test_that("a lateness changes nothing while nothing is late, and a repeat changes nothing", {
  panel <- make_panel()
  fit <- fit_in_chunks(function(x) fit_panel(x, control = within_days(3)), panel, c(9, 10, 60))
  expect_identical(outputs(fit), outputs(fit_panel(panel)))
  expect_identical(expect_silent(update(fit, panel[panel$time >= 21, ])), fit)
  expect_output(print(fit), "Lateness: +3")
})

test_that("a row from before the lateness is refused, unless it follows its subject's last", {
  panel <- make_panel(ragged = FALSE, times = 12)
  fit <- fit_panel(panel, history = make_history(times = 11), control = within_days(2))
  error <- expect_error(update(fit, panel[panel$time %in% 9:10, ]), class = "posl_error_time_order")
  expect_identical(error$row, 1:6)
  expect_match(conditionMessage(error), "further back than the fit's `lateness`")
  past <- make_history(times = 11)
  expect_error(update(fit, past[past$time == 11, ]), class = "posl_error_duplicate_time")
  newcomer <- transform(panel[panel$id == "s1" & panel$time < 4, ], id = "new")
  expect_length(fitted(update(fit, newcomer)), nrow(panel) + 3)
})

test_that("of two versions in one call the later stands, with a warning", {
  panel <- make_panel(ragged = FALSE, times = 8)
  both <- rbind(transform(panel[20, ], y = 0.01), panel)
  expect_warning(fit <- fit_panel(both, control = within_days(0)), "replaced this one: 1 row")
  expect_identical(fitted(fit), fitted(fit_panel(panel))[c(20, 1:19, 21:48)])
})

test_that("memory is bounded by the lateness", {
  panel <- make_panel(subjects = 3, times = 90, ragged = FALSE)
  sizes <- function(days) {
    fit <- fit_panel(days[[1]], control = within_days(4, keep = "none"))
    vapply(days[-1], function(day) length(serialize(fit <<- quietly(update(fit, day)), NULL)), 0)
  }
  # In the second stream, one subject's clock is far ahead of the others'.
  own_clocks <- split(panel, panel$time)
  own_clocks[[1]]$time[1] <- 1000
  own_clocks[[1]]$id[1] <- "ahead"
  for (days in list(split(panel, panel$time), own_clocks)) {
    size <- sizes(days)
    expect_lt(max(size[60:89]), 1.02 * max(size[20:49]))
  }
})

test_that("a lateness is a length of time in any calendar", {
  series <- make_series(30)
  clocks <- list(
    list(seq(as.Date("2021-01-01"), by = "month", length.out = 30), "2 months", "month"),
    list(as.Date("2021-01-01") + 1:30, as.difftime(2, units = "days"), NULL),
    list(as.POSIXct(format(as.Date("2021-10-02") + 1:30), "Europe/Paris"), "2 days", "day"),
    list(2000 + (1:30) / 12, 2 / 12, NULL)
  )
  for (clock in clocks) {
    series$at <- clock[[1]]
    start <- function(rows, ...) posl(y ~ lags(y, 1:2), rows, time = "at", step = clock[[3]], ...)
    fit <- start(series[-(27:28), ], control = within_days(clock[[2]]))
    expect_identical(forecast(update(fit, series[28, ])), forecast(start(series[-27, ])))
    expect_error(update(fit, series[27, ]), class = "posl_error_time_order")
  }
})

test_that("a replay repeats retiring, joining and the settling of a column's type", {
  panel <- make_panel(ragged = FALSE, times = 16)
  panel$ward <- ifelse(panel$time >= 14, c("east", "west"), NA)
  late <- panel$time == 11 & panel$id %in% c("s1", "s2")
  run <- function(early) {
    early$ward <- NA
    fit <- fit_panel(early, formula = y ~ lags(y, 1) + ward, control = within_days(6))
    fit <- update(retire_subjects(fit, "s1"), individual = lrn_ewma(0.3))
    quietly(update(fit, panel[panel$time > 12 & panel$id != "s1", ]))
  }
  fit <- update(run(panel[panel$time <= 12 & !late, ]), panel[late, ])
  expect_equal(forecast(fit), forecast(run(panel[panel$time <= 12, ])))
  expect_false("s1" %in% forecast(fit)$id)
})

test_that("without a lateness, the latest rows can still be given their outcomes", {
  panel <- make_panel(ragged = FALSE, times = 10)
  last <- which(panel$time == 10)
  waiting <- panel
  waiting$y[last[-1]] <- NA
  fit <- fit_in_chunks(fit_panel, waiting, last[1:2])
  filled <- update(update(fit, panel[last[2:3], ]), panel[last[4:6], ])
  clean <- fit_panel(panel)
  expect_identical(next_forecasts(filled, panel), next_forecasts(clean, panel))
  expect_identical(residuals(filled), residuals(clean))
  expect_equal(risk(filled), risk(clean))
  expect_error(update(filled, panel[last[2], ]), "lateness", class = "posl_error_duplicate_time")
  expect_error(update(fit, panel[last[1], ]), class = "posl_error_duplicate_time")
  moved_on <- update(fit, transform(panel[last[1], ], time = 11))
  expect_null(moved_on$window)
  expect_error(update(moved_on, panel[last[2], ]), "lateness", class = "posl_error_duplicate_time")
})

test_that("a lateness is refused where it can mean nothing", {
  expect_error(posl_control(lateness = -1), "lateness", class = "posl_error_argument")
  expect_error(posl(y ~ x, make_series(), control = within_days(2)), class = "posl_error_argument")
  expect_error(fit_panel(make_panel(), control = within_days("day")), class = "posl_error_argument")
  expect_error(
    super_learner(y ~ x, make_series(), control = within_days(2)),
    class = "posl_error_unsupported"
  )
  fit <- fit_panel(make_panel(), control = within_days(2))
  expect_error(posl_partitions(fit, 1:2, tempfile()), class = "posl_error_unsupported")
})
