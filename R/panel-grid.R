# The regular grid of a fit's times, declared by `step` or inferred: its slots, and its future.

# A step is `size` of the `unit`:
#
#   "time"     the units of the time column
#   "day"      days of the wall clock, for date-times
#   "weekday"  Mondays to Fridays
#   "month"    months; `day` is the day of the month, or 31 for its end
#
# or one of the `code_units`. Slots begin at `origin`, which is less than a step from a fixed time.
new_grid <- function(unit, size, declared = FALSE, day = 31) {
  list(unit = unit, size = size, origin = 0, declared = declared, day = day)
}

# NULL without a `step`. Fits of released formats have only that, and no `grid`.
declared_grid <- function(layout) {
  calendar <- layout$calendar
  if (!is.null(calendar)) {
    new_grid(sub("s$", "", names(calendar)), calendar[[1]], TRUE)
  } else if (!is.null(layout$step)) {
    new_grid("time", layout$step, TRUE)
  }
}

layout_grid <- function(layout) layout$grid %||% declared_grid(layout)

# Times as a count of the grid's units. A month or a weekend is `whole`, or else its days lie
# between two counts.
grid_count <- function(time, grid, layout, whole = TRUE) {
  switch(grid$unit,
    time = time,
    day = wall_seconds(time, layout) / 86400,
    weekday = weekday_count(wall_seconds(time, layout) / 86400, whole),
    month = by_distinct(time, function(time) {
      parts <- as_calendar(time, layout)
      month_number(parts) + if (whole) 0 else (parts$mday - 1) / 31
    }),
    code_count(time, grid$unit)
  )
}

# Steps since a fixed time, not yet rounded. People live by the wall clock, and so do seasons.
grid_phase <- function(time, grid, layout) {
  if (grid$unit == "time" && inherits(layout$time_prototype, "POSIXct")) {
    time <- wall_seconds(time, layout)
  }
  grid_count(time, grid, layout, grid$declared) / grid$size
}

# The grid, moved so that most of the times lie on it.
align_grid <- function(grid, time, layout) {
  phase <- grid_phase(time, grid, layout)
  if (length(time) > 0) grid$origin <- commonest(round(phase - floor(phase + 1e-4), 3))
  grid
}

commonest <- function(x) {
  distinct <- sort(unique(x))
  distinct[which.max(tabulate(match(x, distinct)))]
}

# The nearest slots. The margin keeps times that lie half a step off from rounding both ways. A slot
# can repeat or go back within a subject: when the clocks do, or off an inferred grid.
time_slots <- function(time, layout, grid = layout_grid(layout)) {
  floor(grid_phase(time, grid, layout) - grid$origin + 0.502)
}

# The whole steps between times, or NULL without a grid. An hour counts even if the clocks repeat
# it. Off an inferred grid, a later time can be 0 steps away.
grid_steps <- function(from, to, layout) {
  grid <- layout_grid(layout)
  if (!is.null(grid)) {
    round((grid_count(to, grid, layout) - grid_count(from, grid, layout)) / grid$size)
  }
}

# The times `ahead` steps after the last rows of the subjects `owner`, which are places in `clocks`.
future_times <- function(layout, clocks, owner, ahead) {
  grid <- layout_grid(layout)
  first <- clocks$first[owner]
  last <- clocks$last[owner]
  if (is.null(grid) || grid$unit == "time") {
    time <- last + ahead * (grid$size %||% usual_gaps(clocks)[owner])
    warn_past_codes(first, last, time, layout)
    return(time)
  }
  steps <- ahead * grid$size
  switch(grid$unit,
    day = days_later(first, last, steps, layout),
    weekday = weekdays_later(last, steps, layout),
    month = months_later(first, last, steps, grid$day, layout),
    count_code(code_count(last, grid$unit) + steps, grid$unit)
  )
}

# A subject with one row takes the gap of the others.
usual_gaps <- function(clocks) {
  usual <- sort(clocks$gap)
  fallback <- if (length(usual) > 0) usual[ceiling(length(usual) / 2)] else 1
  replace(clocks$gap, is.na(clocks$gap), fallback)
}

# A step's mean length in seconds, or NULL if there is no grid or the times are not dates.
step_seconds <- function(layout) {
  grid <- layout$grid
  if (!is.null(grid) && has_dates(layout)) {
    own <- if (inherits(layout$time_prototype, "Date")) 86400 else 1
    unit <- c(time = own, day = 86400, weekday = 86400, month = time_units[["month"]])
    signif(grid$size * unit[[grid$unit]], 12)
  }
}

step_text <- function(layout) {
  grid <- layout$grid
  amount <- function(n, unit) paste0(format(n, digits = 4), " ", unit, if (n != 1) "s")
  if (grid$unit %in% names(code_units)) {
    return(paste(format(grid$size), "in", code_labels[[grid$unit]]))
  }
  if (grid$unit == "weekday") {
    return(amount(grid$size, "weekday"))
  }
  seconds <- step_seconds(layout)
  if (is.null(seconds)) {
    return(format(restore_column(grid$size, layout$time_prototype), digits = 4))
  }
  units <- time_units[c("year", "quarter", "month", "week", "day", "hour", "minute", "second")]
  unit <- match(0, seconds %% units, nomatch = length(units))
  amount(seconds / units[[unit]], names(units)[unit])
}
