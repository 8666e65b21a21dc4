#' Losses
#'
#' The loss says what is being forecast, by what an error costs. With forecast `x` and outcome `y`:
#'
#' | Loss | Cost | Forecasts |
#' |---|---|---|
#' | `loss_square()` | `(x - y)^2` | the mean |
#' | `loss_absolute()` | `abs(x - y)` | the median |
#' | `loss_percentage()` | `abs((x - y) / y)` | a median that favours small outcomes |
#' | `loss_pinball()` | `((y < x) - tau) * (x - y)` | the `tau` quantile |
#' | `loss_huber()` | `(x - y)^2 / 2` up to `delta`, then linear | a mean that resists outliers |
#' | `loss_log()` | `-y log(x) - (1 - y) log(1 - x)`, within `bounds` | a probability or a mean |
#' | `loss_poisson()` | `x - y - y log(x / y)` | the mean of a count |
#'
#' The percentage loss is not defined for an outcome of 0, so such a row is forecast but not scored.
#' Where a logarithm's argument falls below 1e-6 it is continued by a parabola, so a forecast at or
#' beyond the edge of the range is very costly but finite. An outcome beyond it is an error.
#' Intervals, and all forecasts of [posl()] and [super_learner()], are kept within it.
#' A custom loss runs in R, on one thread, and must be finite.
#'
#' @param tau Up to 1,000 distinct numbers from 0 to 1. With several, each quantile has weights of
#'   its own, and results gain a dimension for them, in the order given.
#' @param sort `TRUE` to sort each row's combined forecasts, so that quantiles never cross. That
#'   never raises their total loss. The weights are those before sorting.
#' @param delta A positive number, in the units of the outcome.
#' @param bounds Two increasing numbers: the range of the outcome, which is rescaled to 0 to 1.
#' @param value A `function(x, y)` that gives the loss of each forecast in `x`, where `y` is one
#'   outcome or as many.
#' @param gradient `NULL`, or such a function for the loss's derivative in `x`.
#' @return A loss for the `loss` argument of [posl()], or `loss.type` of [mixture()] and [oracle()].
#' @export
#' @examples
#' loss(c(1, 4), 2, loss.type = loss_pinball(0.9))
#' cubic <- loss_custom(function(x, y) abs(x - y)^3, function(x, y) 3 * (x - y) * abs(x - y))
#' loss(c(1, 4), 2, loss.type = cubic)
loss_square <- function() new_loss("square")

#' @rdname loss_square
#' @export
loss_absolute <- function() new_loss("absolute")

#' @rdname loss_square
#' @export
loss_percentage <- function() new_loss("percentage")

#' @rdname loss_square
#' @export
loss_pinball <- function(tau = 0.5, sort = TRUE) {
  distinct <- check_numbers(tau, "tau", min = 0, max = 1)
  if (length(distinct) < length(tau)) stop_argument("tau", "distinct numbers", tau)
  tau <- distinct
  shown <- if (length(tau) == 1) paste("tau =", tau) else sprintf("c(%s)", enumerate(tau))
  new_part(
    "posl_loss", "pinball", sprintf("loss_pinball(%s)", shown), c(tau = tau[1]),
    tau = tau, sort = check_flag(sort, "sort")
  )
}

#' @rdname loss_square
#' @export
loss_huber <- function(delta = 1) {
  new_loss("huber", delta = check_number(delta, "delta", min = 0, open = "min"))
}

#' @rdname loss_square
#' @export
loss_log <- function(bounds = c(0, 1)) {
  bounds <- check_bounds(bounds)
  label <- sprintf("loss_log(%s)", if (all(bounds == 0:1)) "" else deparse1(bounds))
  new_part("posl_loss", "log", label, c(lower = bounds[1], upper = bounds[2]), range = bounds)
}

#' @rdname loss_square
#' @export
loss_poisson <- function() new_part("posl_loss", "poisson", "loss_poisson()", range = c(0, Inf))

#' @rdname loss_square
#' @export
loss_custom <- function(value, gradient = NULL) {
  functions <- list(value = check_function(value, "value"))
  if (!is.null(gradient)) functions$gradient <- check_function(gradient, "gradient")
  loss <- new_loss("custom")
  loss$functions <- lapply(functions, detach_function)
  loss
}

new_loss <- function(name, ...) {
  new_part("posl_loss", name, part_label(paste0("loss_", name), ...), c(...))
}

has_gradient <- function(loss) is.null(loss$functions) || !is.null(loss$functions$gradient)

# A smaller outcome has no loss, or one that is too large to compute with.
least_outcome <- function(loss) if (.subset2(loss, "name") == "percentage") 1 / largest_value else 0

undefined_outcomes <- function(loss, y) {
  if (least_outcome(loss) > 0) which(abs(y) < least_outcome(loss))
}

# The loss, or its gradient, of each forecast. `y` is one outcome or as many.
loss_values <- function(loss, x, y, gradient = FALSE) {
  x <- as.double(x)
  y <- if (length(y) == length(x)) as.double(y) else rep_len(as.double(y), length(x))
  if (is.null(loss$functions)) {
    return(core_loss(loss, x, y, gradient))
  }
  values <- rep(NA_real_, length(x))
  known <- which(!is.na(x + y))
  what <- if (gradient) "gradient" else "value"
  if (length(known) > 0) values[known] <- call_loss(loss, what, x[known], y[known])
  values
}

# The same for a matrix of forecasts with a row for each outcome, in its shape.
loss_matrix <- function(loss, x, y) array(loss_values(loss, x, y), dim(x), dimnames(x))

call_loss <- function(loss, what, x, y) {
  stop_loss <- function(problem) {
    stop_posl(
      "callback", sprintf("The custom loss's `%s` %s", what, problem),
      "It must give one finite number for each forecast."
    )
  }
  value <- withCallingHandlers(loss$functions[[what]](x, y), error = function(e) {
    stop_loss(paste("failed:", conditionMessage(e)))
  })
  if (!(is.numeric(value) || is.logical(value)) || length(value) != length(x)) {
    stop_loss(sprintf("gave %s for %s.", describe(value), counted(length(x), "forecast")))
  }
  if (!all(is.finite(value))) {
    at <- which(!is.finite(value))[1]
    stop_loss(
      sprintf("gave %s for forecast %g and outcome %g.", value[at], x[at], y[min(at, length(y))])
    )
  }
  as.double(value)
}

# The loss as the core reads it.
loss_for_core <- function(loss) {
  if (!is.null(loss$functions)) {
    loss$callback <- function(what, numbers) loss_derivative(loss, what, numbers[[1]], numbers[[2]])
  }
  loss
}

# A derivative that the user did not give is a central difference of the one before it.
loss_derivative <- function(loss, what, x, y) {
  if (!is.null(loss$functions[[what]])) {
    return(call_loss(loss, what, x, y))
  }
  lower <- if (what == "gradient") "value" else "gradient"
  step <- 1e-5 * (pmin(abs(x - y), abs(x)) + 1e-3 * abs(x))
  step[step == 0] <- 1e-8
  (
    loss_derivative(loss, lower, x + step, y) - loss_derivative(loss, lower, x - step, y)
  ) / (2 * step)
}

require_gradient <- function(loss, user) {
  if (!has_gradient(loss)) {
    stop_posl(
      "unsupported", sprintf("%s needs the gradient of the custom loss.", user),
      "Give it as `loss.gradient` or in `loss_custom()`, or do without the gradient trick.",
      argument = "loss.gradient"
    )
  }
}
