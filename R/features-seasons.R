#' Seasons and the calendar in a formula
#'
#' `seasonal()`, `fourier()` and `calendar()` belong to the time being forecast, so they mean the
#' same at every horizon: for a Friday, `seasonal(y)` is an earlier Friday's value, whether the
#' forecast is made one day ahead or five. [forecast()][forecast.posl_fit] needs no `newdata` for
#' them.
#'
#' They exist only inside the formula of [posl()] or of a learner, where they can be transformed and
#' crossed like any other term. They are not exported, so they mask nothing, and attaching a package
#' with functions of these names changes nothing. A function of your own by such a name is used
#' instead; write `posl::fourier()` to get this one.
#'
#' @section `seasonal(x, k = 1, period = NULL)`:
#' The value of `x` at the same point of the season, in the `k`-th latest season in which that point
#' lies at or before the last known reading. With daily data and a period of 7, it is 7 days back up
#' to 7 days ahead, and 14 days back from 8 to 14 days ahead. It goes by the time, so a missing row
#' never shifts it. Where there is no value, the learners put in a typical one, and a column
#' `gap(...)` is 1.
#'
#' `k` and `period` may be several numbers, and each pair makes a column. `period` counts steps and
#' is rounded; `NULL` is each of the fit's periods. `k` times `period` is at most 10,000. The times
#' must be regular, gaps allowed.
#'
#' @section `fourier(k = 2, period = NULL)`:
#' Sines and cosines that go round 1 to `k` times in a period, which together make a smooth seasonal
#' curve. Waves too short for the step to show are left out. `period` counts steps, and `NULL` is
#' each of the fit's periods. For irregular times it is in the units of the time column. With dates
#' and date-times it may always be a `difftime` or text, such as `"day"`, `"week"` or `"year"`.
#'
#' @section `calendar(...)`:
#' A factor for each of `"hour"`, `"weekday"`, `"day"` (of the month), `"week"` (ISO), `"month"` and
#' `"quarter"` that you name, in the time zone of the time column. Levels are the same in every
#' locale, such as `"08"`, `"Mon"`, `"Jan"` and `"Q1"`. The times must be dates or date-times.
#'
#' | Step | `calendar()` stands for |
#' |---|---|
#' | Under a day, or irregular date-times | `"hour"`, `"weekday"` |
#' | Under a week, or irregular dates | `"weekday"`, `"month"` |
#' | Under a quarter | `"month"` |
#' | Under a year | `"quarter"` |
#'
#' @name posl_seasons
#' @aliases seasonal fourier calendar
#' @seealso [lags()] for terms that count from the forecast's origin.
#' @examples
#' fit <- posl(log(passengers) ~ lags(log(passengers), 1) + seasonal(log(passengers)) + fourier(3),
#'   data = AirPassengers, horizon = 1:3
#' )
#' forecast(fit)
#'
#' air <- data.frame(day = as.Date("1973-05-01") + 0:152, airquality)
#' fit <- posl(Temp ~ lags(Temp, 1) + calendar("weekday") + fourier(1, "year"), air, time = "day")
#' forecast(fit, h = 3)
NULL

season_names <- c("seasonal", "fourier", "calendar")

# What these terms need of a fit's layout. A plan keeps it as its `index`.
season_index <- function(layout) {
  grid <- layout$grid %||% if (isTRUE(layout$uncounted)) new_grid("time", 1)
  list(grid = grid, period = layout$period, time_prototype = layout$time_prototype)
}

# The term's code with its settings computed. A calendar becomes a term for each of its factors.
resolve_season <- function(code, name, env, index) {
  if (is.null(index)) {
    stop_formula(
      sprintf("`%s()` needs to know the times, and this fit keeps no calendar of them.", name),
      "Use it in a new fit of `posl()`, or compute it as a column of the data."
    )
  }
  if (name == "calendar") {
    fields <- calendar_fields(unlist(lapply(as.list(code)[-1], eval, env)), index)
    terms <- lapply(fields, function(field) call("calendar", field))
    return(if (length(terms) == 1) terms[[1]] else call("(", sum_of(terms)))
  }
  arguments <- as.list(match.call(season_maker(name, index), code))[-1]
  if (name == "seasonal" && is.null(arguments[["x"]])) stop("it names no column.")
  settings <- names(arguments) != "x"
  arguments[settings] <- lapply(arguments[settings], eval, env)
  if (inherits(arguments$period, "difftime")) {
    seconds <- as.double(check_span(arguments$period, "period"), units = "secs")
    arguments$period <- sprintf("%.0f secs", seconds)
  }
  names(arguments)[names(arguments) %in% c("x", "k")] <- ""
  as.call(c(as.symbol(name), arguments))
}

# The function that makes a term's description, as lags() does.
season_maker <- function(name, index) {
  switch(name,
    seasonal = function(x, k = 1, period = NULL, at = "target") {
      seasonal_special(substitute(x), k, period, at, index)
    },
    fourier = function(k = 2, period = NULL) fourier_special(k, period, index),
    calendar = function(field) {
      new_special(NULL, "calendar", list(stats::setNames(1, field)), field)
    }
  )
}

fit_period <- function(name, index) {
  index$period %||% stop_formula(
    sprintf("`%s()` needs a period, and the fit has none.", name),
    "Give `period` to `posl()` or to the term, as in `period = 12`."
  )
}

# `at = "origin"` is for the default library: the value as many seasons before the last reading.
seasonal_special <- function(source, k, period, at, index) {
  k <- check_counts(k, "k", max = max_look_back)
  origin <- check_choice(at, "at", c("target", "origin")) == "origin"
  period <- period %||% fit_period("seasonal", index)
  period <- unique(round(check_numbers(period, "period", min = 2, most = max_periods)))
  if (is.null(index$grid)) {
    stop_formula(
      "`seasonal()` needs regular times, and these show no regular step.",
      "Give `step`, with the times rounded to it, or use `fourier()`."
    )
  }
  check_limit(max(k) * max(period), max_look_back, "`k` times `period`")
  check_limit(length(k) * length(period), max_design_columns, "The number of lags and summaries")
  size <- rep(k, length(period))
  period <- rep(period, each = length(k))
  new_special(
    source, if (origin) "seasonal_origin" else "seasonal",
    Map(function(size, period) c(size = size, period = period), size, period),
    paste0("season", period, ifelse(size > 1, paste0("x", size), ""), if (origin) "_origin")
  )
}

# The shortest lag of an outcome that is long and stands alone, as 12 does in `lags(y, c(1, 12))`,
# or NULL. What is wrong with the formula is left for the planner to say.
lone_long_lag <- function(formula, outcomes) {
  sizes <- function(code) {
    if (!identical(special_called(code), "lags")) {
      return(if (is.call(code)) unlist(lapply(Filter(is.call, as.list(code)[-1]), sizes)))
    }
    code <- match.call(lags, code)
    if (any(vapply(outcomes, identical, NA, code$x))) {
      check_counts(eval(code$k %||% 1, environment(formula) %||% globalenv()), "k", max_look_back)
    }
  }
  k <- if ("lags" %in% all.names(formula)) tryCatch(sizes(formula[[3]]), error = function(e) NULL)
  lone <- k[k >= 4 & !(k - 1) %in% k]
  if (length(lone) > 0) min(lone)
}

# The `parameters` of a lag, with the shortest season that it is a multiple of. A gap at such a lag
# is best filled from that season before.
with_season <- function(parameters, period) {
  seasons <- Filter(function(m) m == round(m) && parameters[["size"]] %% m == 0, period)
  c(parameters, season = utils::head(seasons, 1))
}
