#' @keywords internal
#' @aliases posl-package NULL
#' @useDynLib posl, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang %||%
#' @importFrom stats coef fitted predict residuals update weights
"_PACKAGE"

#' @importFrom generics forecast
#' @export
generics::forecast
