# Steps of the calendar, and the classes of other packages that stand for them.

calendar_classes <- list(
  yearmonth = list(package = "tsibble", make = "yearmonth", step = "month"),
  yearquarter = list(package = "tsibble", make = "yearquarter", step = "quarter"),
  yearweek = list(package = "tsibble", make = "yearweek", step = "week"),
  yearmon = list(package = "zoo", make = "as.yearmon", step = "month"),
  yearqtr = list(package = "zoo", make = "as.yearqtr", step = "quarter")
)

calendar_class <- function(x) if (is.object(x)) calendar_classes[[class(x)[1]]]

# Such a column is read as the dates on which its periods begin.
period_starts <- function(x) {
  class <- calendar_class(x)
  if (class$package == "zoo") month_start(round(12 * unclass(x))) else .Date(as.double(unclass(x)))
}

# From numbers back to the user's class of time.
restore_time <- function(time, layout) {
  time <- restore_column(time, layout$time_prototype)
  class <- layout$time_class
  if (is.null(class) || !requireNamespace(class$package, quietly = TRUE)) {
    return(time)
  }
  fn <- getExportedValue(class$package, class$make)
  if (class$step == "week") fn(time, week_start = class$week_start %||% 1) else fn(time)
}

# `months` count from January of the year 0.
month_start <- function(months) {
  as.Date(ISOdate(months %/% 12, months %% 12 + 1, 1))
}

# Each unit's length in seconds; that of a month is its mean.
step_units <- c(
  sec = 1, second = 1, min = 60, minute = 60, hour = 3600, day = 86400, week = 604800,
  month = 2629746, quarter = 7889238, year = 31556952
)

check_step <- function(step) {
  if (!is.character(step)) {
    return(check_span(step, "step"))
  }
  parts <- regmatches(
    step[1], regexec("^ *([1-9][0-9]*)? *([a-z]+?)s? *$", step[1], perl = TRUE)
  )[[1]]
  if (length(step) != 1 || !parts[3] %in% names(step_units)) {
    stop_argument("step", "a number, a difftime, or text such as \"month\" or \"15 mins\"", step)
  }
  count <- if (nzchar(parts[2])) as.double(parts[2]) else 1
  span <- as.difftime(count * step_units[[parts[3]]], units = "secs")
  structure(span, months = if (step_units[[parts[3]]] > 604800) as.double(span) / 2629746)
}

# How a checked step follows the calendar: by `months`, by `days` of the wall clock, or NULL.
step_calendar <- function(step, time_prototype) {
  kind <- column_kind(time_prototype)
  if (!is.null(attr(step, "months"))) {
    if (!kind %in% c("Date", "POSIXct")) {
      stop_posl("argument", "A `step` of months needs dates or date-times.", argument = "step")
    }
    return(list(months = attr(step, "months")))
  }
  days <- if (inherits(step, "difftime")) as.double(step, units = "days")
  if (kind == "POSIXct" && !is.null(days) && days == round(days)) list(days = days)
}

as_calendar <- function(time, layout) as.POSIXlt(restore_column(time, layout$time_prototype))

month_number <- function(parts) 12 * (parts$year + 1900) + parts$mon

# Days on the wall clock, on which every day has 24 hours.
wall_days <- function(parts) {
  as.double(as.Date(parts)) + (parts$hour + (parts$min + parts$sec / 60) / 60) / 24
}

# The steps from `first` to `time`, which are whole numbers if it is on the grid. Any day of a month
# stands for the month. Days may be those of the wall clock, or of 24 hours.
steps_since <- function(first, time, layout) {
  steps <- (time - first) / layout$step
  calendar <- layout$calendar
  if (is.null(calendar)) {
    return(steps)
  }
  elapsed <- function(count) count(as_calendar(time, layout)) - count(as_calendar(first, layout))
  if (!is.null(calendar$months)) {
    return(elapsed(month_number) / calendar$months)
  }
  ifelse(abs(steps - round(steps)) < 1e-6, steps, elapsed(wall_days) / calendar$days)
}

# The times `ahead` steps after `last`, on a grid that began at `first`.
calendar_times <- function(first, last, ahead, layout) {
  calendar <- layout$calendar
  start <- as_calendar(first, layout)
  parts <- as_calendar(last, layout)
  if (is.null(calendar$months)) {
    by_hours <- abs((wall_days(parts) - wall_days(start) + 0.5) %% 1 - 0.5) > 1e-6
    parts$mday <- parts$mday + as.integer(ahead * calendar$days)
  } else {
    by_hours <- FALSE
    days_in <- function(months) as.double(month_start(months + 1) - month_start(months))
    ends <- function(parts) parts$mday == days_in(month_number(parts))
    day <- ifelse(ends(parts), ifelse(ends(start), 31, pmax(start$mday, parts$mday)), parts$mday)
    months <- month_number(parts) + ahead * calendar$months
    parts$mday <- as.integer(pmin(day, days_in(months)))
    parts$mon <- as.integer(months %% 12)
    parts$year <- as.integer(months %/% 12 - 1900)
  }
  parts$isdst[] <- -1L
  parts$gmtoff <- parts$zone <- NULL
  times <- if (inherits(layout$time_prototype, "Date")) as.Date(parts) else as.POSIXct(parts)
  ifelse(rep_len(by_hours, length(last)), last + ahead * layout$step, as.double(times))
}
