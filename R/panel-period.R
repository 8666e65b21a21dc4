# Settles a fit's grid and its seasons' periods, once, at its first call.

max_period <- 10000
max_periods <- 5

# Sorted. 1 stands for no season.
check_period <- function(period) {
  period <- check_numbers(period, "period", min = 1, most = max_periods)
  check_limit(max(period), max_period, "`period`")
  if (any(period > 1 & period < 2)) {
    stop_argument("period", "1 for no season, or at least 2 steps", min(period[period > 1]))
  }
  sort(period)
}

# Adds to the layout:
#
#   grid       NULL, or see new_grid()
#   period     NULL, or the steps in each season
#   inferred   which of "step" and "period" the user did not give
#   uncounted  TRUE if there is no grid only because plain whole numbers were too few to tell
#
# `tables` are the data and the history. The container that they came in may have told its
# `spacing`; see new_spacing(). `long_lag` is the period that the formula hints at, or NULL.
season_layout <- function(layout, tables, spacing = NULL, long_lag = NULL) {
  given <- layout$period
  if (is.null(layout$time)) {
    layout$grid <- new_grid("time", 1)
  } else {
    layout <- with_grid(layout, sample_times(tables, layout), spacing, any(given > 1))
  }
  if (isTRUE(layout$uncounted) && any((given %||% long_lag) > 1)) {
    layout[c("grid", "uncounted")] <- list(new_grid("time", 1), NULL)
  }
  period <- given
  if (is.null(given) && !is.null(layout$grid)) {
    own <- isTRUE(all.equal(spacing$size, layout$grid$size))
    period <- (if (own) spacing$period) %||% calendar_period(layout) %||% long_lag
  }
  period <- period[period >= 2 & period <= max_period]
  layout["period"] <- list(if (length(period) > 0) period)
  layout$inferred <- c("step", "period")[c(is.null(layout$step), is.null(given))]
  if (isTRUE(layout$grid$unit %in% names(code_units))) inform_codes(layout)
  layout
}

# `needed` says that the user gave a period.
with_grid <- function(layout, sample, spacing, needed) {
  if (isTRUE(layout$time_class$text)) spacing <- new_spacing(7)
  told <- if (!is.null(spacing)) {
    new_grid("time", span_in_units(spacing$size, "step", layout$time_prototype))
  }
  grid <- declared_grid(layout) %||% (if (isTRUE(spacing$exact)) told) %||%
    infer_grid(sample, layout) %||% told %||% if (needed) infer_grid(sample, layout, TRUE)
  if (!is.null(grid)) {
    layout$grid <- align_grid(grid, if (grid$declared) sample$earliest else sample$time, layout)
  } else if (is_uncounted(sample, layout)) {
    layout$uncounted <- TRUE
  } else if (needed && length(sample$time) > 0) {
    stop_posl(
      "argument",
      sprintf("`period` counts steps, but the times in `%s` show no regular step.", layout$time),
      paste(
        "Give `step`, with the times rounded to it. For irregular times, leave out `period` and",
        "put a term such as `fourier(2, \"day\")` in the formula."
      ),
      argument = "period"
    )
  }
  layout
}

is_uncounted <- function(sample, layout) {
  column_kind(layout$time_prototype) == "numeric" && length(sample$after) < 2 &&
    all(sample$time == round(sample$time), diff(sample$time)[sample$after] == 1)
}

# A week of steps finer than five minutes takes too long to learn, and too much room to keep.
longest_default_period <- 2016

# The seasons that the grid's calendar has, or NULL.
calendar_period <- function(layout) {
  grid <- layout$grid
  seconds <- step_seconds(layout)
  period <- if (grid$unit %in% names(code_units)) {
    code_units[[grid$unit]] / grid$size
  } else if (grid$unit %in% c("month", "weekday")) {
    c(month = 12, weekday = 5)[[grid$unit]] / grid$size
  } else if (is.null(seconds)) {
    NULL
  } else if (seconds > 86400) {
    if (seconds <= 91 * 86400) 365.25 / (seconds / 86400)
  } else if (86400 %% seconds == 0) {
    c(1, 7, if (seconds == 86400) 365.25) * (86400 / seconds)
  }
  period <- period[period >= 2 & period <= longest_default_period]
  if (length(period) > 0) period
}

# The lines of print() for the step and the period.
season_lines <- function(layout) {
  line <- function(text, name) paste0(text, if (name %in% layout$inferred) " (inferred)")
  c(
    Step = if (!is.null(layout$time) && !is.null(layout$grid)) line(step_text(layout), "step"),
    Period = if (!is.null(layout$period)) line(toString(round(layout$period, 2)), "period")
  )
}
