#' Lags and rolling summaries in a formula
#'
#' These terms look back within the subject, from the forecast's origin: at horizon 3, lag 1 is the
#' reading three rows back. They have a meaning only inside the formula of [posl()] or of a learner,
#' where they can be transformed and crossed like any other term.
#'
#' They are the only way to use other rows. Code that looks along a column, such as `lag(x, 1)`,
#' `cumsum(x)` or `x - mean(x)`, would see the future or another subject, and is an error.
#'
#' @section What is counted:
#' Without `step`, `k` and `n` count readings, and a missing value is not a reading. With `step`,
#' they count steps of the time grid. A lag that falls in a gap then takes the reading before the
#' gap, and a column `gap(...)` is 1. But a lag of whole seasons first tries the season before.
#' A window without readings holds the last reading before it.
#' `reported()` needs `step`. It is 1 if there was a reading `k` steps back and otherwise 0, so
#' `I(reported(x, 1) * lags(x, 1))` is a lag with zeros in the gaps.
#'
#' @section Short histories:
#' A window takes the readings there are, and a lag beyond the first reading takes the first
#' reading. The standard deviation of one reading is 0. Before the first reading the learners put in
#' a typical value of the population, and a column `none(x)` is 1.
#'
#' @param x A numeric column, or an expression of columns such as `log(bili)`.
#' @param k Whole numbers from 1 to 10,000. One column is made for each.
#' @param n A whole number up to 10,000, the length of the window. All but `rolling_median()` also
#'   take `Inf`, for the whole past.
#' @param alpha A number above 0 and at most 1, the weight of the newest reading.
#' @return A description of the term, for the formula to use. `time_since()` stands for the time
#'   from the last reading of `x` to the row being forecast, in days for dates and in seconds for
#'   date-times.
#' @seealso [group_mean()] for the readings of other subjects, and [posl_seasons] for terms that
#'   belong to the time being forecast.
#' @export
#' @examples
#' air <- data.frame(day = seq_len(nrow(airquality)), airquality)
#' fit <- posl(
#'   Temp ~ lags(Temp, 1:2) + rolling_mean(Temp, 7) + rolling_max(Wind, 3) + time_since(Ozone),
#'   data = air, time = "day"
#' )
#' risk(fit)
lags <- function(x, k = 1) {
  k <- check_counts(k, "k", max = max_look_back)
  new_special(substitute(x), "lag", lapply(k, function(k) c(size = k)), paste0("lag", k))
}

#' @rdname lags
#' @export
rolling_mean <- function(x, n) rolling_special(substitute(x), "mean", n)

#' @rdname lags
#' @export
rolling_sd <- function(x, n) rolling_special(substitute(x), "sd", n)

#' @rdname lags
#' @export
rolling_min <- function(x, n) rolling_special(substitute(x), "min", n)

#' @rdname lags
#' @export
rolling_max <- function(x, n) rolling_special(substitute(x), "max", n)

#' @rdname lags
#' @export
rolling_median <- function(x, n) rolling_special(substitute(x), "median", n, infinite = FALSE)

#' @rdname lags
#' @export
rolling_ewma <- function(x, alpha = 0.3) {
  alpha <- check_number(alpha, "alpha", min = 0, max = 1, open = "min")
  new_special(substitute(x), "ewma", list(c(alpha = alpha)), paste0("ewma", alpha))
}

#' @rdname lags
#' @export
time_since <- function(x) new_special(substitute(x), "time_since", list(NULL), "time_since")

#' @rdname lags
#' @export
reported <- function(x, k = 1) {
  k <- check_counts(k, "k", max = max_look_back)
  new_special(substitute(x), "reported", lapply(k, function(k) c(size = k)), paste0("reported", k))
}

special_names <- c(
  "lags", "rolling_mean", "rolling_sd", "rolling_min", "rolling_max", "rolling_median",
  "rolling_ewma", "time_since", "reported", "group_mean", "network_mean", "seasonal", "fourier",
  "calendar"
)

# `parameters` and `suffixes` have an element for each column.
new_special <- function(source, name, parameters, suffixes) {
  if (rlang::is_missing(source)) {
    stop_posl("argument", "`x` is needed.", "Name the column to look back at.", argument = "x")
  }
  structure(
    list(source = source, name = name, parameters = parameters, suffixes = suffixes),
    class = "posl_special"
  )
}

rolling_special <- function(source, name, n, infinite = TRUE) {
  n <- check_count(n, "n", infinite = infinite)
  if (is.infinite(n)) {
    return(new_special(source, paste0("running_", name), list(NULL), name))
  }
  check_limit(n, max_look_back, "`n`")
  new_special(source, name, list(c(size = n)), paste0(name, n))
}

# The name of the special that `code` calls, or NULL.
special_called <- function(code) {
  head <- if (is.call(code)) code[[1]]
  if (rlang::is_call(head, "::") && identical(head[[2]], quote(posl))) head <- head[[3]]
  if (is.symbol(head) && as.character(head) %in% special_names) as.character(head)
}

#' A variable's recent past, as a set of terms
#'
#' In a formula, `recent(y)` stands for the summaries that the default library uses: the last value,
#' the distances from it of the median of 3, the minimum of 2, two moving averages and the mean so
#' far, the standard deviation of the last 5, and the time since the last reading. They suit trees
#' and additive models as well as linear ones.
#'
#' @inheritParams lags
#' @return The terms, as code.
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' risk(posl(level ~ recent(level), lake, individual = list()))
recent <- function(x) {
  substitute((
    lags(x, 1) + I(rolling_median(x, 3) - lags(x, 1)) + I(rolling_min(x, 2) - lags(x, 1)) +
      I(rolling_ewma(x, 0.3) - lags(x, 1)) + I(rolling_ewma(x, 0.1) - lags(x, 1)) +
      I(rolling_mean(x, Inf) - lags(x, 1)) + rolling_sd(x, 5) + sqrt(time_since(x)) +
      I(sqrt(time_since(x)) * (rolling_ewma(x, 0.1) - lags(x, 1)))
  ))
}
