#' @section Where to start:
#' [posl()] forecasts a panel or a series, [mixture()] combines forecasts that you have,
#' [combine_forecasts()] does so for a long table of them, and [super_learner()] is for independent
#' rows. See `vignette("posl")`.
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2) + Diet, ChickWeight, id = "Chick", time = "Time")
#' head(forecast(fit))
#' @keywords internal
#' @aliases posl-package NULL
#' @useDynLib posl, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang %||% .data
#' @importFrom stats coef fitted predict residuals update weights
"_PACKAGE"

#' @importFrom generics forecast
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1), ChickWeight, id = "Chick", time = "Time")
#' glance(fit)
generics::forecast

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
