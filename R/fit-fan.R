#' Plot forecasts
#'
#' Draws a subject's recent outcomes, then its forecasts with a band for each level of its intervals
#' or each pair of its quantiles, three at most. The result of [forecast()][forecast.posl_fit]
#' carries those outcomes: the last 40, or three seasons if that is more, up to 200.
#'
#' @param x,object The result of [forecast()][forecast.posl_fit], or some of its rows.
#' @param id The subjects to show, as values of the id column. `NULL` is the first four.
#'   `autoplot()` gives each a facet.
#' @param ... Must be empty.
#' @param outcome The name of one of the fit's outcomes. `NULL` is the first.
#' @param window `NULL`, or the first and last time to show. Either may be `NA`.
#' @return `plot()` returns `x`, invisibly, and `autoplot()` a ggplot.
#' @export
#' @examples
#' fit <- posl(deaths ~ 1, USAccDeaths, intervals = interval_aci(c(0.8, 0.95)))
#' plot(forecast(fit, h = 12))
plot.posl_forecast <- function(x, id = NULL, ..., outcome = NULL, window = NULL) {
  draw_panels(fan_panels(x, id, ..., outcome = outcome, window = window))
  invisible(x)
}

recent_count <- function(layout) clamp(3 * round(c(layout$period, 0)[1]), c(40, 200))

# The `table` of forecast() with what its plot needs. `keys` are its subjects.
new_forecast <- function(table, fit, keys, original) {
  spec <- fit$spec
  keys <- sort_keys(fit, keys)
  past <- lapply(subject_states(fit, keys)$targets[first_targets(spec)], function(target) {
    target$recent[[1]]
  })
  about <- list(
    layout = spec$layout[c("id", "time", "time_prototype", "time_class")], keys = keys, past = past,
    tau = spec$loss$tau, level = spec$intervals$level, outcomes = outcome_names(spec),
    columns = forecast_names(spec), codes = if (original) spec$plan$outcomes
  )
  attr(table, "about") <- about
  `class<-`(table, c("posl_forecast", "data.frame"))
}

# Some of the rows can be plotted, but not some of the columns.
#' @export
`[.posl_forecast` <- function(x, ...) {
  result <- NextMethod()
  if (!is.data.frame(result)) {
    return(result)
  }
  whole <- all(names(x) %in% names(result))
  attr(result, "about") <- if (whole) attr(x, "about")
  if (whole) result else `class<-`(result, "data.frame")
}

#' @export
as.data.frame.posl_forecast <- function(x, ...) {
  as.data.frame(structure(x, class = "data.frame", about = NULL), ...)
}

fan_panels <- function(x, id = NULL, ..., outcome = NULL, window = NULL) {
  check_no_dots(...)
  about <- attr(x, "about")
  if (is.null(about)) stop_argument("x", "the result of `forecast()`", x)
  layout <- about$layout
  outcomes <- about$outcomes
  outcome <- match(check_choice(outcome %||% outcomes, "outcome", outcomes), outcomes)
  keys <- if (is.null(layout$id)) rep(about$keys, nrow(x)) else x[[layout$id]]
  keys <- key_among(keys, about$keys)
  chosen <- if (is.atomic(id) && !is.null(id)) key_among(id, keys) else utils::head(unique(keys), 4)
  if (!is.null(id) && !(is.atomic(id) && length(id) %in% 1:12 && all(chosen %in% keys))) {
    stop_argument("id", "1 to 12 of the subjects that were forecast", id)
  }
  inverse <- if (!is.null(about$codes)) invert_outcome(about$codes[[outcome]])
  own <- matrix(about$columns, ncol = length(outcomes))[, outcome]
  bands <- forecast_bands(unname(as.list(x)[own]), about)
  times <- as.double(take_fit_times(as.data.frame(x), named_time(layout), "x"))
  as_time <- function(time) restore_column(time, layout$time_prototype)
  lapply(chosen, function(key) {
    past <- matrix(as.double(about$past[[outcome]][[match(key, about$keys)]]), 2)
    past <- past[, in_window_of(past[1, ], window, layout), drop = FALSE]
    at <- which(keys == key & in_window_of(times, window, layout))
    at <- at[order(times[at])]
    fans <- c(list(fan = rep(1, length(at)), x = as_time(times[at])), take_values(bands$edges, at))
    panel <- fan_panel(
      as_time(past[1, ]), (inverse$inverse %||% identity)(past[2, ]), fans, bands$levels,
      layout$time %||% "Row", inverse$name %||% about$outcomes[outcome],
      paste(c("Forecast", if (!is.null(layout$id)) c("for", layout$id, key)), collapse = " ")
    )
    c(panel, joined = TRUE)
  })
}

# The `levels`, the widest first, and the `edges` of one outcome's `columns`.
forecast_bands <- function(columns, about) {
  tau <- about$tau %||% 0.5
  levels <- about$level %||% paired_levels(tau)
  ends <- if (is.null(about$level)) {
    match(round(c(rbind(1 - levels, 1 + levels)) / 2, 10), round(tau, 10))
  } else {
    length(tau) + seq_len(2 * length(levels))
  }
  shown <- rev(unique(round(seq(1, length(levels), length.out = min(3, length(levels))))))
  list(levels = levels[shown], edges = list(
    centre = columns[[which.min(abs(tau - 0.5))]], lower = columns[ends[2 * shown - 1]],
    upper = columns[ends[2 * shown]]
  ))
}
