# A layout names the columns of the id, the time and the weights, and remembers their classes.

# Adds the classes of the id and the time, and puts the step and the lateness in the units of time.
index_layout <- function(layout, data) {
  layout$id_prototype <- column_prototypes(data, layout$id, "data")[1][[1]]
  ids <- if (!is.null(layout$id)) .subset2(data, layout$id)
  if (inherits(ids, "integer64")) layout$id_prototype <- ids[0]
  if (is_text(ids)) layout$id_prototype <- with_id_form(layout$id_prototype, ids)
  layout$undeclared <- is_undeclared(ids)
  layout$time_prototype <- integer()
  if (!is.null(layout$time)) {
    layout$time_prototype <- time_prototype(take_column(data, layout$time, "data"))
  }
  if (is.logical(layout$time_prototype)) {
    stop_column(
      layout$time, "data",
      sprintf("is %s, which cannot be a time", class(layout$time_prototype)[1]),
      "Convert it with `as.numeric()`, `as.Date()` or `as.POSIXct()`."
    )
  }
  time <- if (!is.null(layout$time)) .subset2(data, layout$time)
  if (is.null(layout$step)) inform_serial_dates(time, layout$time)
  layout$time_class <- if (is_week_text(time)) {
    list(text = TRUE)
  } else {
    c(
      calendar_class(time),
      week_start = attr(time, "week_start"), fiscal_start = attr(time, "fiscal_start")
    )
  }
  if (!is.null(layout$step)) {
    if (is.null(layout$time)) stop_argument("step", "NULL when there is no `time`", layout$step)
    layout$calendar <- step_calendar(layout$step, layout$time_prototype)
    layout$step <- span_in_units(layout$step, "step", layout$time_prototype)
  }
  if (!is.null(layout$lateness)) {
    if (is.null(layout$time)) stop_argument("lateness", "NULL without a `time`", layout$lateness)
    layout$lateness <- lateness_in_units(layout$lateness, layout$time_prototype)
  }
  layout
}

# Months differ in length, and so do days when the clocks change. The longest counts.
lateness_in_units <- function(lateness, time_prototype) {
  months <- attr(lateness, "months")
  if (!is.null(months)) lateness <- as.difftime(ceiling(30.5 * months) + 1, units = "days")
  span <- span_in_units(lateness, "lateness", time_prototype)
  if (inherits(time_prototype, "POSIXct") && span >= 86400) span + 3600 else span * (1 + 1e-9)
}
