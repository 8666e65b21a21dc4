#' Squared loss
#'
#' The loss for forecasting the mean: `(forecast - outcome)^2`.
#'
#' @return A loss for the `loss` argument of [posl()].
#' @export
#' @examples
#' loss_square()
loss_square <- function() new_part("posl_loss", "square", "loss_square()")
