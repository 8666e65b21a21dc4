#' How old losses fade
#'
#' A decay weighs each past loss by its age: the time from its row to the row being forecast. It
#' acts on the rule only; learners forget by their own arguments.
#'
#' | Decay | Weight at age `a` |
#' |---|---|
#' | `decay_none()` | 1 |
#' | `decay_exponential()` | `2^(-a / half_life)` |
#' | `decay_gaussian()` | `exp(-(a / bandwidth)^2 / 2)` |
#' | `decay_window()` | 1 up to and including `width`, then 0 |
#' | `decay_plateau()` | 1 up to `full`, `(1 - rate)^a` after it, and 0 from `zero` on |
#'
#' The defaults of `decay_plateau()` are the scheme that Malenica et al. (2021) used for blood
#' pressure, in minutes. If the times are date-times, and neither `full` nor `zero` is given, they
#' are read as minutes too.
#'
#' The last three decays keep the sums of each time stamp within their reach, which is 9 bandwidths
#' for the Gaussian. Time and memory grow with that number of stamps, not with the stream. If all
#' losses have faded, the weights stay as they last were, or fall back to the population's.
#'
#' @section Choosing the length:
#' In [posl()], `half_life` and `bandwidth` may have several values. The rule then runs under each,
#' and the fit follows the one whose forecasts have had the least loss over all subjects. `NULL`
#' needs `history`, and is 1, 4, 16, 64 and 256 times its median gap between readings. `print()`
#' shows the choice.
#'
#' @param choose `"online"` to go on choosing in the stream, or `"history"` to keep the choice that
#'   the cross-validated forecasts of `history` made.
#' @param half_life,bandwidth,width,full,zero Lengths of time: a `difftime`, or a positive number in
#'   the units of the time column, which are days for dates, seconds for date-times, and rows when
#'   there is no time column.
#' @param rate A number, at least 0 and below 1. The share lost for each unit of time, or for each
#'   unit of `full` if that is a `difftime`.
#' @return A decay for the `decay` argument of [posl()].
#' @inherit pool_adaptive references
#' @export
#' @examples
#' nile <- data.frame(year = 1871:1970, flow = as.numeric(Nile))
#' posl(flow ~ lags(flow, 1), nile, time = "year", decay = decay_exponential(half_life = 20))
decay_none <- function() new_decay("none")

#' @rdname decay_none
#' @export
decay_exponential <- function(half_life = NULL, choose = c("online", "history")) {
  tunable_decay("exponential", "half_life", half_life, choose)
}

#' @rdname decay_none
#' @export
decay_gaussian <- function(bandwidth = NULL, choose = c("online", "history")) {
  tunable_decay("gaussian", "bandwidth", bandwidth, choose)
}

#' @rdname decay_none
#' @export
decay_window <- function(width) new_decay("window", width = check_span(width, "width"))

#' @rdname decay_none
#' @export
decay_plateau <- function(full = 30, zero = 180, rate = 0.001) {
  in_minutes <- missing(full) && missing(zero)
  decay <- new_decay(
    "plateau",
    full = check_span(full, "full", zero = TRUE),
    zero = check_span(zero, "zero"),
    rate = check_number(rate, "rate", min = 0, max = 1, open = "max")
  )
  if (inherits(full, "difftime") != inherits(zero, "difftime") || zero <= full) {
    stop_argument("zero", "longer than `full`, and a difftime only if that is one", zero)
  }
  decay$settings$per <- if (inherits(full, "difftime")) as.difftime(1, units = units(full)) else 1
  decay$in_minutes <- in_minutes
  decay
}

new_decay <- function(name, ...) {
  new_part("posl_decay", name, part_label(paste0("decay_", name), ...), settings = list(...))
}

# Puts the settings in the units of the time column.
bind_decay <- function(decay, time_prototype) {
  settings <- decay$settings
  if (isTRUE(decay$in_minutes) && column_kind(time_prototype) %in% c("POSIXct", "difftime")) {
    spans <- c("full", "zero", "per")
    settings[spans] <- lapply(settings[spans], as.difftime, units = "mins")
  }
  decay$parameters <- unlist(Map(span_in_units, settings, names(settings), list(time_prototype)))
  decay
}
