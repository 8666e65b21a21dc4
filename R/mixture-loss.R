#' Losses of forecasts
#'
#' Computes a loss for each forecast, with the arguments of opera's `loss()`.
#'
#' @param x Numeric forecasts: a vector, or a matrix or data frame with a column for each expert.
#' @param y Numeric outcomes: one, one for each row of `x`, or one for each element.
#' @param pred `NULL`, or with `loss.gradient` the numeric forecasts at which the gradient is taken.
#' @param loss.type A loss such as [loss_pinball()]; or `"square"`, `"absolute"`, `"percentage"` or
#'   `"pinball"`; or a list with that `name` and a `tau`; or a `function(x, y)`.
#' @param loss.gradient `FALSE` for the loss itself. `TRUE`, or a `function(x, y)` that is the
#'   derivative of a custom loss, for the linearised loss: the gradient at `pred`, times `x`.
#' @return A vector, or a matrix if `x` has several columns for each outcome. With one outcome and
#'   several `pred`, the linearised loss has a row for each `x` and a column for each `pred`.
#' @export
#' @examples
#' loss(c(1, 4), c(2, 2))
#' loss(cbind(a = 1:3, b = 3:1), c(2, 2, 3), loss.type = "absolute")
loss <- function(x, y, pred = NULL, loss.type = list(name = "square"), loss.gradient = FALSE) {
  type <- as_single_loss(loss.type, loss.gradient)
  x <- as_numbers(x, "x")
  y <- as_numbers(y, "y")
  check_recycles <- function(value, arg) {
    if (!length(value) %in% c(1, NROW(x), length(x))) {
      stop_argument(arg, "one number, or one for each row or element of `x`", value)
    }
  }
  if (length(x) == 1) x <- rep_len(x, length(y))
  check_recycles(y, "y")
  if (isFALSE(loss.gradient)) {
    values <- loss_values(type, x, y)
  } else {
    pred <- as_numbers(pred, "pred")
    require_gradient(type, "`loss.gradient = TRUE`")
    if (length(y) == 1 && length(pred) > 1) {
      return(outer(c(x), loss_values(type, pred, y, gradient = TRUE)))
    }
    check_recycles(pred, "pred")
    values <- loss_values(type, rep_len(pred, length(x)), y, gradient = TRUE) * c(x)
  }
  if (length(y) %in% c(1, length(x))) values else array(values, dim(x), dimnames(x))
}

# A loss from any of opera's ways to name one.
as_loss <- function(loss.type, loss.gradient = FALSE) {
  if (!is.function(loss.gradient)) check_flag(loss.gradient, "loss.gradient")
  if (is.function(loss.type)) {
    return(loss_custom(loss.type, if (is.function(loss.gradient)) loss.gradient))
  }
  if (is.function(loss.gradient)) {
    stop_argument("loss.gradient", "TRUE or FALSE unless `loss.type` is a function", loss.gradient)
  }
  if (inherits(loss.type, "posl_loss")) {
    return(loss.type)
  }
  given <- if (is.list(loss.type)) loss.type else list(name = loss.type)
  known <- c("square", "absolute", "percentage", "pinball")
  name <- check_choice(given[[found_name(given, "name")]], "loss.type", known)
  given <- take_elements(given, c("name", if (name == "pinball") "tau"), paste("the", name, "loss"))
  if (name == "pinball") loss_pinball(given$tau %||% 0.5) else new_loss(name)
}

# The other way round, for the field `loss.type`.
as_loss_type <- function(loss) {
  loss$functions$value %||% c(list(name = loss$name), loss[intersect("tau", names(loss))])
}

# For functions that take one quantile at a time.
as_single_loss <- function(...) {
  loss <- as_loss(...)
  if (quantile_count(loss) > 1) {
    stop_posl(
      "unsupported", "`loss.type` must have one quantile here.", "Make a call for each quantile.",
      argument = "loss.type"
    )
  }
  loss
}
