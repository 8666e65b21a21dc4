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
  if (isTRUE(class$text)) {
    return(iso_week_text(as.double(time)))
  }
  if (is.null(class) || !requireNamespace(class$package, quietly = TRUE)) {
    return(time)
  }
  fn <- getExportedValue(class$package, class$make)
  do.call(fn, c(list(time), class[intersect(c("week_start", "fiscal_start"), names(class))]))
}

# `months` count from January of the year 0.
month_start <- function(months) {
  by_distinct(months, function(months) as.Date(ISOdate(months %/% 12, months %% 12 + 1, 1)))
}

# How a checked step follows the calendar: by `months`, `weekdays` or `days` of the wall clock, or
# NULL.
step_calendar <- function(step, time_prototype) {
  kind <- column_kind(time_prototype)
  for (unit in intersect(c("months", "weekdays"), names(attributes(step)))) {
    if (!kind %in% c("Date", "POSIXct")) {
      problem <- sprintf("A `step` of %s needs dates or date-times.", unit)
      stop_posl("argument", problem, argument = "step")
    }
    return(attributes(step)[unit])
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
  if (!is.null(calendar$weekdays)) {
    count <- function(time) weekday_count(wall_seconds(time, layout) / 86400)
    return((count(time) - count(first)) / calendar$weekdays)
  }
  elapsed <- function(count) count(as_calendar(time, layout)) - count(as_calendar(first, layout))
  if (!is.null(calendar$months)) {
    return(elapsed(month_number) / calendar$months)
  }
  ifelse(abs(steps - round(steps)) < 1e-6, steps, elapsed(wall_days) / calendar$days)
}

# `fn(x)`, computed once for each value. Panels repeat their times, and calendars are slow.
by_distinct <- function(x, fn) {
  distinct <- unique(x)
  if (length(distinct) == length(x)) fn(x) else fn(distinct)[match(x, distinct)]
}

has_dates <- function(layout) inherits(layout$time_prototype, c("Date", "POSIXct"))

# Seconds since 1970 on the wall clock.
wall_seconds <- function(time, layout) {
  if (inherits(layout$time_prototype, "Date")) {
    return(86400 * time)
  }
  if (time_zone(layout$time_prototype) %in% c("UTC", "GMT")) {
    return(time)
  }
  by_distinct(time, function(time) {
    parts <- as_calendar(time, layout)
    86400 * as.double(as.Date(parts)) + 3600 * parts$hour + 60 * parts$min + parts$sec
  })
}

days_in_month <- function(months) as.double(month_start(months + 1) - month_start(months))

is_month_end <- function(parts) parts$mday == days_in_month(month_number(parts))

# 1970 began on a Thursday, three days after a Monday.
is_weekend <- function(time, layout) (wall_seconds(time, layout) %/% 86400 + 3) %% 7 > 4

# Mondays to Fridays since that Monday. A weekend counts as its Friday if days are to be `whole`,
# and otherwise lies between that and the next Monday.
weekday_count <- function(days, whole = TRUE) {
  weekday <- (floor(days) + 3) %% 7
  weekend <- if (whole) 0 else pmax(weekday - 4, 0) / 3
  5 * ((days + 3) %/% 7) + pmin(weekday, 4) + weekend + days %% 1
}

# From changed `parts` of the calendar back to numbers.
calendar_numbers <- function(parts, layout) {
  parts$isdst[] <- -1L
  parts$gmtoff <- parts$zone <- NULL
  as.double(if (inherits(layout$time_prototype, "Date")) as.Date(parts) else as.POSIXct(parts))
}

# The times so many days after `last`. They follow the wall clock, unless that has shifted since the
# subject's `first` time, which shows that its days have 24 hours.
days_later <- function(first, last, days, layout) {
  parts <- as_calendar(last, layout)
  seconds <- round(86400 * days)
  parts$mday <- parts$mday + as.integer(seconds %/% 86400)
  parts$min <- parts$min + as.integer(seconds %% 86400 %/% 60)
  parts$sec <- parts$sec + seconds %% 60
  shift <- wall_seconds(last, layout) - wall_seconds(first, layout)
  step <- min(86400, round(86400 * layout_grid(layout)$size))
  by_hours <- abs((shift + step / 2) %% step - step / 2) > 0.1
  ifelse(by_hours, last + seconds, calendar_numbers(parts, layout))
}

weekdays_later <- function(last, weekdays, layout) {
  today <- wall_seconds(last, layout) %/% 86400
  count <- weekday_count(today) + weekdays
  parts <- as_calendar(last, layout)
  parts$mday <- parts$mday + as.integer(7 * (count %/% 5) + count %% 5 - 3 - today)
  calendar_numbers(parts, layout)
}

# A month's end may stand for a later day: that of the subject's `first` time or, if that is an end
# too, the grid's `usual` day.
months_later <- function(first, last, months, usual, layout) {
  start <- as_calendar(first, layout)
  parts <- as_calendar(last, layout)
  meant <- pmax(ifelse(is_month_end(start), usual, start$mday), parts$mday)
  day <- ifelse(is_month_end(parts), meant, parts$mday)
  months <- month_number(parts) + months
  parts$mday <- as.integer(pmin(day, days_in_month(months)))
  parts$mon <- as.integer(months %% 12)
  parts$year <- as.integer(months %/% 12 - 1900)
  calendar_numbers(parts, layout)
}
