# The columns that the first target's learners would see, by name.
season_columns <- function(formula, data, ..., horizon = 1) {
  fit <- posl(
    formula, data, ...,
    horizon = horizon, historical = list(lrn_glm()), individual = list(), guard = FALSE
  )
  fresh <- new_fit(fit$spec)
  read <- read_rows(fresh, data, "data", new_trouble())
  rows <- place_rows(read$rows, read$clocks, fit$spec$layout)
  seen <- NULL
  note <- function(columns, x) {
    seen <<- seen %||% stats::setNames(lapply(x, `[`, order(rows$row)), columns$name)
    x
  }
  fit_step(fresh, rows, new_pass("stream", alter = note))
  seen
}

slow_seasonal <- function(t, y, k, period, horizon, by_step, origin = FALSE) {
  vapply(seq_along(t), function(i) {
    known <- !is.na(y) & if (by_step) t <= t[i] - horizon else seq_along(t) <= i - horizon
    if (!any(known)) {
      return(NA_real_)
    }
    last <- max(t[known])
    back <- period
    while (t[i] - back > last) back <- back + period
    wanted <- (if (origin) last else t[i]) - back - (k - 1) * period
    if (last - wanted >= k * period + horizon) NA_real_ else y[known][match(wanted, t[known])]
  }, 0)
}

weekly <- function(n = 140) {
  set.seed(1)
  week <- rep_len(c(10, 50, 20, 80, 30, 5, 60), n)
  data.frame(t = as.Date("2021-01-03") + seq_len(n), y = week + rnorm(n), week)
}

test_that("seasonal() equals a slow version, with gaps and at any horizon", {
  set.seed(1)
  rows <- expand.grid(t = setdiff(1:150, 60:75), id = 1:2)[-sample(268, 30), ]
  rows$y <- replace(rnorm(nrow(rows)), sample(nrow(rows), 15), NA)
  for (step in list(NULL, 1)) {
    for (horizon in c(1, 3, 5, 12)) {
      columns <- suppressWarnings(season_columns(
        y ~ seasonal(y, 1:2) + seasonal(y, 2, at = "origin"), rows, "id", "t",
        step = step, period = 5, horizon = horizon
      ))
      slow <- function(k, ...) {
        unlist(lapply(unname(split(rows, rows$id)), function(own) {
          slow_seasonal(own$t, own$y, k, 5, horizon, !is.null(step), ...)
        }))
      }
      expect_equal(columns$y_season5, slow(1))
      expect_equal(columns$y_season5x2, slow(2))
      expect_equal(columns$y_season5x2_origin, slow(2, origin = TRUE))
      expect_equal(columns$`gap(y_season5)`, as.double(is.na(slow(1))))
    }
  }
})

test_that("the terms are for the time being forecast, direct or recursive", {
  rows <- weekly(700)
  rows$y[697] <- NA
  terms <- c(y ~ seasonal(y, period = 7), y ~ fourier(3, 7), y ~ calendar("weekday"))
  for (formula in terms) {
    for (horizon in list(1, 1:9)) {
      fit <- suppressWarnings(posl(formula, rows[-300, ], time = "t", horizon = horizon))
      error <- forecast(fit, 9)$forecast - rows$week[1:9]
      # The fourth day's last value is the one that is missing.
      expect_lt(max(abs(error[if (identical(formula, terms[[1]])) -4 else TRUE])), 4)
    }
  }
})

test_that("seasonal() keeps a bounded state, and takes a slot that comes twice", {
  rows <- weekly(400)
  fit <- posl(y ~ seasonal(y, 2, 7), rows[1:200, ], time = "t", period = 7)
  size <- function(fit) lengths(subject_states(fit, "1")$targets[[1]]$features[[1]])
  expect_equal(size(update(fit, rows[201:400, ])), size(fit))
  t <- seq(as.POSIXct("2021-11-05", tz = "America/New_York"), by = "30 min", length.out = 200)
  clock <- data.frame(t, y = as.double(format(t, "%H%M")))
  yesterday <- season_columns(y ~ seasonal(y), clock, time = "t")$y_season48
  expect_equal(yesterday[-1:-48], clock$y[-1:-48])
})

test_that("fourier() has the waves that the step can show", {
  rows <- data.frame(t = c(1:9, 12:20), y = 1:18)
  columns <- season_columns(y ~ fourier(3), rows, time = "t", period = c(4, 8))
  waves <- c("sin1_4", "cos1_4", "cos2_4", "sin1_8", "cos1_8", "sin3_8", "cos3_8")
  expect_equal(names(columns), paste0("fourier_", waves))
  expect_equal(columns$fourier_sin3_8, sin(2 * pi * 3 * rows$t / 8))
  rows$t <- rows$t^1.5
  columns <- season_columns(y ~ fourier(1, 2.5), rows, time = "t")
  expect_equal(columns$fourier_cos1_2.5, cos(2 * pi * rows$t / 2.5))
  rows$t <- as.POSIXct("2021-11-05", tz = "America/New_York") + round(rows$t * 60) * 60
  hours <- with(as.POSIXlt(rows$t), hour + min / 60)
  for (period in list("day", as.difftime(24, units = "hours"))) {
    columns <- season_columns(y ~ fourier(1, period), rows, time = "t")
    expect_equal(columns[[1]], sin(2 * pi * hours / 24))
  }
  rows$t <- seq(as.Date("2020-01-01"), by = "month", length.out = 18)
  expect_equal(season_columns(y ~ fourier(1, "year"), rows, time = "t")[[1]], sin(pi * 0:17 / 6))
})

test_that("calendar() declares its levels, and new ones raise no warning", {
  rows <- transform(weekly(), x = cos(y))
  columns <- season_columns(y ~ calendar(), rows[1:3, ], time = "t")
  expect_length(columns, 7 + 12)
  expect_equal(columns$`calendar("weekday")Tue`, c(0, 1, 0))
  formula <- y ~ calendar("weekday", "month") * x + as.character(calendar("quarter"))
  fit <- posl(formula, rows[1:3, ], time = "t")
  fit <- expect_silent(update(fit, rows[-1:-3, ]))
  expect_equal(fitted(fit), fitted(posl(formula, rows, time = "t")))
  t <- as.POSIXct("2021-01-03 23:30", tz = "Asia/Tokyo")
  levels <- vapply(names(calendar_levels), function(field) {
    as.character(calendar_factor(field, as.double(t), list(time_prototype = t[0])))
  }, "")
  expect_equal(unname(levels), c("23", "Sun", "03", "53", "Jan", "Q1"))
})

test_that("the terms work with history, chunks, late rows and learners that join", {
  rows <- weekly()
  formula <- y ~ seasonal(y, period = 7) * fourier(1, 7) + calendar("weekday")
  start <- function(at, ...) posl(formula, rows[at, ], time = "t", history = rows[1:20, ], ...)
  whole <- start(21:140, horizon = c(1, 8))
  chunks <- Reduce(update, split(rows[31:140, ], 0:109 %/% 11), start(21:30, horizon = c(1, 8)))
  expect_equal(fitted(chunks), fitted(whole))
  expect_equal(predict(start(21:139), rows[140, "t", drop = FALSE]), fitted(start(21:140))[120])
  late <- start(setdiff(21:140, 133), control = posl_control(lateness = "10 days"))
  expect_equal(forecast(update(late, rows[133, ]), 7), forecast(start(21:140), 7))

  joining <- list(
    seasons = lrn_glm(formula = ~ seasonal(y, 2, 7)), waves = lrn_glm(formula = ~ fourier(3, 7)),
    days = lrn_glm(formula = ~ . + calendar("weekday"))
  )
  for (first in c(formula, y ~ lags(y, 1))) {
    fit <- update(posl(first, rows[1:20, ], time = "t"), rows[21:140, ], historical = joining)
    expect_lt(max(abs(candidates(fit)[134:140, names(joining)] - rows$week[1:7])), 10)
  }
})

test_that("the terms mask nothing, and only the user's own functions mask them", {
  expect_false(any(season_names %in% getNamespaceExports("posl")))
  rows <- weekly(20)
  attach(list(fourier = function(...) stop("attached")), name = "other")
  on.exit(detach("other"))
  expect_length(season_columns(y ~ fourier(1, 7), rows, time = "t"), 2)
  fourier <- function(x) 2 * x
  columns <- season_columns(y ~ fourier(week) + posl::fourier(1, 7), rows, time = "t")
  expect_equal(columns[[1]], 2 * rows$week)
  expect_length(columns, 3)
})

test_that("a term that the times cannot serve names the mend", {
  refused <- function(formula, mend, t = 1:9, class = "posl_error_formula") {
    expect_error(posl(formula, data.frame(t, y = 1:9), time = "t"), mend, class = class)
  }
  days <- as.Date("2020-01-01") + 1:9
  refused(y ~ seasonal(y), "Give `period`")
  refused(y ~ fourier(), "Give `period`")
  refused(y ~ seasonal(y, period = 4), "Give `step`", (1:9)^2)
  refused(y ~ seasonal(), "names no column")
  refused(y ~ calendar(), "as.Date")
  refused(y ~ fourier(2, "day"), "as a number")
  refused(y ~ fourier(2, "day"), "longer `period`", days)
  refused(y ~ calendar("hour"), "date-times", days)
  refused(y ~ lags(fourier()), "calendar", days)
  refused(y ~ calendar("moon"), "weekday", days, "posl_error_argument")
  refused(y ~ seasonal(y, period = 1), "`period`", days, "posl_error_argument")
  refused(y ~ seasonal(y, 30), "times `period`", days, "posl_error_limit")
  expect_error(super_learner(mpg ~ fourier(), mtcars), "new fit", class = "posl_error_formula")
})
