# Horizons that are lengths of time.
#
# On a grid they become steps. For irregular readings they stay whole numbers of the layout's
# `horizon_unit`, which has the unit's `name` and its `size` in the units of the time column.

max_horizon <- 1000

# Whole numbers, or a list of lengths of time.
check_horizon <- function(horizon) {
  if (!is.character(horizon) && !inherits(horizon, "difftime")) {
    return(check_counts(horizon, "horizon", max = max_horizon))
  }
  check_limit(length(horizon), max_horizon, "The number of horizons")
  if (length(horizon) == 0) stop_argument("horizon", "at least one length of time", horizon)
  lapply(seq_along(horizon), function(i) check_duration(horizon[i], "horizon"))
}

# The `spec` once its layout is known.
settle_horizon <- function(spec) {
  if (!is.list(spec$horizon)) {
    return(spec)
  }
  layout <- spec$layout
  if (!column_kind(layout$time_prototype) %in% c("Date", "POSIXct", "difftime")) {
    stop_posl(
      "argument", "`horizon` is a length of time, but the times have no units.",
      "Give `time` as dates, date-times or a difftime, such as `as.difftime(x, units = \"mins\")`.",
      argument = "horizon"
    )
  }
  spans <- sort(unique(vapply(spec$horizon, span_in_units, 0, "horizon", layout$time_prototype)))
  size <- function(seconds) {
    span_in_units(as.difftime(seconds, units = "secs"), "horizon", layout$time_prototype)
  }
  is_whole <- function(x) all(abs(x - round(x)) < 1e-6 * x)
  if (!is.null(layout$grid)) {
    steps <- spans / if (has_dates(layout)) size(step_seconds(layout)) else layout$grid$size
    if (layout$grid$unit == "weekday") steps <- steps - 2 * (steps %/% 7)
    if (!is_whole(steps)) {
      stop_posl(
        "argument", sprintf("`horizon` is not a whole number of steps of %s.", step_text(layout)),
        "Give whole steps, or their number.",
        argument = "horizon"
      )
    }
    spec$horizon <- check_counts(round(steps), "horizon", max = max_horizon)
    return(spec)
  }
  units <- c("year", "month", "week", "day", "hour", "minute", "second")
  sizes <- vapply(time_units[units], size, 0)
  unit <- Position(function(size) is_whole(spans / size), sizes)
  if (is.na(unit)) stop_argument("horizon", "a whole number of seconds", spans[1] / size(1))
  spec$horizon <- round(spans / sizes[[unit]])
  check_limit(max(spec$horizon), max_look_back, sprintf("`horizon` in %ss", units[unit]))
  spec$layout$horizon_unit <- list(name = units[unit], size = sizes[[unit]])
  spec
}

is_timed <- function(spec) !is.null(spec$layout$horizon_unit)

horizon_text <- function(spec) {
  if (is_timed(spec)) {
    plural <- if (!identical(spec$horizon, 1)) "s"
    paste0(toString(spec$horizon), " ", spec$layout$horizon_unit$name, plural)
  }
}
