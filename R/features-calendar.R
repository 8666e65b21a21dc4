# The columns of `fourier()` and `calendar()`. They are summaries without a source: each follows
# from the row's own time.

# `index` is that of season_index().
time_column <- function(summary, batch, index) {
  parameters <- summary$parameters
  if (summary$name == "calendar") {
    return(calendar_factor(names(parameters), batch$time, index))
  }
  count <- switch(names(parameters)[1],
    steps = batch$slot %||% time_slots(batch$time, index),
    time = batch$time,
    seconds = wall_seconds(batch$time, index),
    months = by_distinct(batch$time, function(time) {
      parts <- as_calendar(time, index)
      months <- month_number(parts)
      months + (wall_days(parts) - as.double(month_start(months))) / days_in_month(months)
    })
  )
  half_turns <- 2 * parameters[["wave"]] * (count %% parameters[[1]]) / parameters[[1]]
  if (parameters[["sine"]] == 1) sinpi(half_turns) else cospi(half_turns)
}

check_has_dates <- function(term, index, mend) {
  if (!has_dates(index)) {
    stop_formula(sprintf("`%s` needs a `time` column of dates or date-times.", term), mend)
  }
}

# The `length` of each period, named by what it counts, with its `label` and the `steps` in it.
fourier_periods <- function(period, index) {
  if (!is.character(period)) {
    period <- check_numbers(period, "period", min = 0, open = "min", most = max_periods)
    regular <- !is.null(index$grid)
    return(lapply(period, function(own) {
      length <- stats::setNames(own, if (regular) "steps" else "time")
      list(length = length, label = format(own, digits = 7), steps = if (regular) own else Inf)
    }))
  }
  check_has_dates("fourier(period = \"...\")", index, "Give `period` as a number.")
  check_limit(length(period), max_periods, "The length of `period`")
  lapply(period, function(text) {
    span <- check_duration(text, "period")
    seconds <- as.double(span, units = "secs")
    list(
      length = c(months = attr(span, "months")) %||% c(seconds = seconds),
      label = gsub(" ", "", text), steps = seconds / (step_seconds(index) %||% 0)
    )
  })
}

fourier_special <- function(k, period, index) {
  k <- check_count(k, "k")
  check_design_width(2 * k, "fourier()")
  periods <- fourier_periods(period %||% fit_period("fourier", index), index)
  waves <- expand.grid(sine = 1:0, wave = seq_len(k), period = seq_along(periods))
  length <- unlist(pluck(periods, "length"))[waves$period]
  steps <- gather(periods, "steps")[waves$period] / waves$wave
  # A wave of two steps has no sine on the grid, and the 7th of a week is the first of a day.
  seen <- duplicated(paste(names(length), signif(length / waves$wave, 10), waves$sine))
  kept <- which((steps > 2 | (steps == 2 & waves$sine == 0)) & !seen)
  if (length(kept) == 0) {
    stop_formula("The period of `fourier()` is shorter than two steps.", "Give a longer `period`.")
  }
  labels <- paste0(
    c("cos", "sin")[waves$sine + 1], waves$wave, "_", gather(periods, "label")[waves$period]
  )
  parameters <- lapply(kept, function(i) c(length[i], wave = waves$wave[i], sine = waves$sine[i]))
  new_special(NULL, "fourier", parameters, labels[kept])
}

calendar_levels <- list(
  hour = sprintf("%02d", 0:23), weekday = c("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"),
  day = sprintf("%02d", 1:31), week = sprintf("%02d", 1:53), month = month.abb,
  quarter = paste0("Q", 1:4)
)

# The checked `fields`, or else those that suit the step.
calendar_fields <- function(fields, index) {
  check_has_dates("calendar()", index, "Convert the times with `as.Date()`, or use `fourier()`.")
  clock <- inherits(index$time_prototype, "POSIXct")
  if (is.null(fields)) {
    seconds <- step_seconds(index) %||% if (clock) 1 else 86400
    defaults <- list(c("hour", "weekday"), c("weekday", "month"), "month", "quarter", NULL)
    fields <- defaults[[1 + findInterval(seconds, time_units[c("day", "week", "quarter", "year")])]]
  }
  if (is.null(fields)) {
    stop_formula("`calendar()` has no factor that changes from year to year.", "Leave it out.")
  }
  for (field in fields) check_choice(field, "calendar()", names(calendar_levels))
  if ("hour" %in% fields && !clock) {
    stop_formula("`calendar(\"hour\")` needs date-times, not dates.", "Leave it out.")
  }
  unique(unname(fields))
}

# Its levels are `foreseen`: one that comes for the first time is no trouble.
calendar_factor <- function(field, time, index) {
  code <- by_distinct(time, function(time) {
    parts <- as_calendar(time, index)
    switch(field,
      hour = parts$hour + 1,
      weekday = (parts$wday + 6) %% 7 + 1,
      day = parts$mday,
      week = iso_week_code(as.double(as.Date(parts))) %% 100,
      month = parts$mon + 1,
      quarter = parts$mon %/% 3 + 1
    )
  })
  structure(as.integer(code), levels = calendar_levels[[field]], class = "factor", foreseen = TRUE)
}
