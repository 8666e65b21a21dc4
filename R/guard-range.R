# The values that an outcome can take, and so its forecasts.

check_range <- function(range, loss) {
  if (is.null(range)) {
    return(NULL)
  }
  if (!is.numeric(range) || length(range) != 2 || anyNA(range) || range[1] >= range[2]) {
    stop_argument("range", "NULL or two increasing numbers, such as `c(0, Inf)`", range)
  }
  own <- loss[["range"]] %||% c(-Inf, Inf)
  if (range[1] >= own[2] || range[2] <= own[1]) {
    stop_argument("range", sprintf("within that of %s", loss$label), range)
  }
  c(max(range[1], own[1]), min(range[2], own[2]))
}

# The range that holds for every forecast, or NULL.
fixed_range <- function(spec) spec[["range"]] %||% spec$loss[["range"]]

is_probability <- function(range) identical(range, c(0, 1))

# The range of the next forecasts. Without one of the user's, it follows from the outcomes that a
# stream has `seen`, or from those in `y`; see src/core/guard/limits.h.
forecast_limits <- function(spec, seen = NULL, y = NULL) {
  spec[["range"]] %||% with_intact_state(core_seen_range(fixed_range(spec), seen, y))
}
