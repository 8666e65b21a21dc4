#' Simulate ARIMA series
#'
#' Draws one series or many from a seasonal ARIMA model, with given or random coefficients. With the
#' same innovations, a series is that of [stats::arima.sim()], less
#' the zeros that this puts before a summed one.
#'
#' @param n A whole number, the length of each series.
#' @param ar,ma,sar,sma Numbers: the autoregressive and moving-average coefficients, with the signs
#'   of [stats::arima()], and their seasonal ones. The autoregressions must be stationary.
#' @param ... Must be empty.
#' @param order,seasonal `NULL`, or three whole numbers `c(p, d, q)`, which also give the
#'   differences. Coefficients that they call for and that are not given are drawn for each series,
#'   from partial autocorrelations that are uniform within 0.9 of 0. So they are stationary and
#'   invertible.
#' @param period A whole number: the length of a season.
#' @param mean A number, added to every value.
#' @param sd A positive number, the scale of the innovations.
#' @param df A positive number: the degrees of freedom of Student's t innovations, or `Inf` for
#'   normal ones.
#' @param innovations `NULL`, or the numbers to use instead, those of the burn-in first. A matrix
#'   has a column for each series.
#' @param burn_in `NULL`, or a whole number of first values to drop. `NULL` is as many as
#'   `innovations` has to spare, or else enough to forget the start.
#' @param series A whole number: how many series.
#' @return A `ts`, with a column for each series if there are several. Random coefficients are in
#'   the attribute `"coefficients"`, a list of matrices with a column for each series.
#' @family simulators
#' @export
#' @examples
#' set.seed(1)
#' plot(sim_arima(120, ar = 0.7, sar = 0.8, period = 12, df = 4))
#' attr(sim_arima(50, order = c(2, 1, 1), series = 3), "coefficients")
sim_arima <- function(n, ar = NULL, ma = NULL, ..., sar = NULL, sma = NULL, order = NULL,
                      seasonal = NULL, period = 1, mean = 0, sd = 1, df = Inf, innovations = NULL,
                      burn_in = NULL, series = NCOL(innovations)) {
  check_no_dots(...)
  series <- check_count(if (missing(series)) max(1, series) else series, "series")
  n <- check_size(n, series)
  period <- check_count(period, "period", max = max_look_back)
  mean <- check_number(mean, "mean")
  sd <- check_number(sd, "sd", min = 0, open = "min")
  df <- check_number(df, "df", min = 0, open = "min", infinite = TRUE)
  plain <- arima_part(list(ar = ar, ma = ma), order, "order", series)
  seasons <- arima_part(list(sar = sar, sma = sma), seasonal, "seasonal", series)
  model <- c(plain[1:2], seasons[1:2], d = plain$d, seasonal_d = seasons$d, period = period)
  if (period == 1 && length(c(model$sar, model$sma)) + model$seasonal_d > 0) {
    stop_argument("period", "above 1 for a seasonal model", period)
  }
  random <- plain$random || seasons$random
  if (!is.null(burn_in)) burn_in <- check_count(burn_in, "burn_in", min = 0, max = max_burn_in)
  if (is.null(innovations)) {
    burn_in <- burn_in %||% vapply(seq_len(if (random) series else 1), arima_burn_in, 0, model)
    size <- sum(n + rep_len(burn_in, series))
    innovations <- if (is.finite(df)) {
      sd * stats::rt(size, df)
    } else {
      core_normals(size, sd, draw_seed())
    }
  } else {
    burn_in <- spare_innovations(innovations, n, burn_in, series)
  }
  values <- core_sim_arima(model, as.double(innovations), rep_len(burn_in, series), n)
  structure(
    as_series(if (mean == 0) values else mean + values, n, period),
    coefficients = if (random) model[1:4]
  )
}

# Coefficients with a column for each series, the differences `d`, and whether any are `random`.
arima_part <- function(given, order, arg, series) {
  if (!is.null(order) && (!is.numeric(order) || length(order) != 3)) {
    stop_argument(arg, "NULL or three whole numbers", order)
  }
  sizes <- vapply(
    order %||% c(length(given[[1]]), 0, length(given[[2]])), check_count, 0, arg,
    min = 0,
    max = 1000
  )
  part <- Map(function(coefficients, name, size, sign) {
    if (is.null(coefficients)) {
      return(sign * random_coefficients(size, series))
    }
    if (length(coefficients) != size) {
      stop_argument(name, sprintf("%s, as `%s` says", counted(size, "number"), arg), coefficients)
    }
    matrix(check_coefficients(coefficients, name, stationary = sign > 0), size, series)
  }, given, names(given), sizes[-2], c(1, -1))
  c(part, d = sizes[2], random = list(any(lengths(given) < sizes[-2])))
}

arima_burn_in <- function(s, model) {
  lags <- nrow(model$ar) + nrow(model$ma) + model$period * (nrow(model$sar) + nrow(model$sma))
  lags + forgetting_time(
    min(least_root(model$ar[, s]), least_root(model$sar[, s])^(1 / model$period))
  )
}

spare_innovations <- function(innovations, n, burn_in, series) {
  spare <- NROW(innovations) - n
  usable <- is.numeric(innovations) && all(is.finite(innovations)) && NCOL(innovations) == series
  if (!usable || spare < 0 || spare != burn_in %||% spare) {
    stop_argument("innovations", "finite numbers, `burn_in + n` for each series", innovations)
  }
  spare
}
