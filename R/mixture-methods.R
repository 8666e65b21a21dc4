#' Describe a mixture
#'
#' `print()` shows the rule and its next weights. `summary()` adds the root mean squared error and
#' the mean absolute percentage error, beside those of the plain mean of the experts. The other
#' functions give a mixture's results as they do a [posl()] fit's, with a row for each outcome.
#'
#' @param x,object A mixture made by [mixture()], or its summary.
#' @param ... Ignored by `print()` and `summary()`; otherwise must be empty.
#' @return `summary()` returns a list with `coefficients`, the data frame `losses`, `n.experts`,
#'   `n.observations` and `n.dimension`. `risk()` returns a table like that of [risk()], with the
#'   experts if `keep = "all"`. `candidates()` has `NA` where an expert slept.
#' @export
#' @examples
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mix <- mixture(as.numeric(Nile)[-1], experts)
#' summary(mix)
#' risk(mix)
summary.posl_mixture <- function(object, ...) {
  mix <- open_mixture(object)
  losses <- "No losses yet"
  if (mix$T > 0 && mix$training$keep != "none") {
    forecasts <- stats::setNames(list(fitted(object)), mix$model)
    if (mix$training$keep == "all") forecasts$Uniform <- uniform_forecast(logged_advice(mix))
    losses <- error_table(forecasts, logged_outcomes(mix))
  }
  structure(
    list(
      object = object, coefficients = object$coefficients, losses = losses,
      n.experts = length(mix$names.experts), n.observations = mix$T, n.dimension = mix$d
    ),
    class = "posl_mixture_summary"
  )
}

# Outcomes of 0 are left out of the percentage error.
error_table <- function(forecasts, y) {
  error <- function(of) vapply(forecasts, function(x) mean(of(c(x) - y), na.rm = TRUE), 0)
  data.frame(rmse = sqrt(error(function(e) e^2)), mape = error(function(e) abs(e / y)[y != 0]))
}

# `advice` has `experts`, missing where they sleep, and `awake`.
uniform_forecast <- function(advice) {
  rowSums(advice$experts * advice$awake, na.rm = TRUE) / rowSums(advice$awake)
}

#' @rdname summary.posl_mixture
#' @export
print.posl_mixture <- function(x, ...) {
  mix <- open_mixture(x)
  training <- mix$training
  series <- if (isTRUE(training$has_id)) length(series_keys(mix))
  print_settings("Mixture of experts", c(
    Rule = training$rule$label,
    Loss = paste0(training$loss$label, if (!isFALSE(mix$loss.gradient)) ", gradient trick"),
    Decay = if (training$decay$name != "none") training$decay$label,
    Delay = if (training$delay > 0) format(training$delay),
    Stream = paste0(
      counted(mix$T, if (is.numeric(mix$d) && mix$d > 1) "block" else "row"),
      if (!is.null(series)) sprintf(" of %d series", series)
    ),
    `Mean loss` = if (mix$T > 0) format(mix[["loss"]], digits = 4)
  ))
  if (mix$T > 0) {
    cat("\nNext weights:\n")
    print_weights(coef(x))
  }
  invisible(x)
}

print_weights <- function(weights) {
  print(round(if (is.matrix(weights)) utils::head(weights, 6) else weights, 3))
  if (is.matrix(weights) && nrow(weights) > 6) cat("and", nrow(weights) - 6, "more\n")
}

#' @rdname summary.posl_mixture
#' @export
print.posl_mixture_summary <- function(x, ...) {
  print(x$object)
  if (is.data.frame(x$losses)) {
    cat("\n")
    print(x$losses, digits = 3)
  }
  invisible(x)
}

#' @rdname summary.posl_mixture
#' @export
fitted.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  gather(mixture_log(open_mixture(object), "forecasts", "forecasts"), "forecast")
}

#' @rdname summary.posl_mixture
#' @export
residuals.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  logged_outcomes(open_mixture(object)) - fitted(object)
}

#' @rdname summary.posl_mixture
#' @export
weights.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  mix <- open_mixture(object)
  bind_experts(mixture_log(mix, "all", "weights"), mix, function(entry) entry$weights)
}

#' @rdname summary.posl_mixture
#' @export
candidates.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  logged_advice(open_mixture(object))$experts
}

#' @rdname summary.posl_mixture
#' @export
coef.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  weights <- object$coefficients
  if (is.matrix(weights) || object$T == 0) {
    weights
  } else {
    stats::setNames(
      weights, object$names.experts
    )
  }
}

#' @rdname summary.posl_mixture
#' @export
risk.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  mix <- open_mixture(object)
  loss <- mix$training$loss
  if (mix$T == 0 || mix$training$keep != "all") {
    totals <- mix$training$totals
    return(risk_frame(cbind(totals[2], totals[2], totals[1], 0), character(), character()))
  }
  y <- learnable_outcomes(logged_outcomes(mix), loss)
  output <- list(
    forecast = fitted(object), candidates = matrix_columns(candidates(object)),
    weights = matrix_columns(weights(object))
  )
  output$score_weight <- as.double(!is.na(y + output$forecast))
  risk_frame(risk_totals(output, y, loss), mix$names.experts, rep("expert", length(output$weights)))
}

matrix_columns <- function(x) lapply(seq_len(ncol(x)), function(k) x[, k])

mixture_log <- function(mix, needs, what) {
  if (mix$T == 0) {
    stop_posl("empty_data", "The mixture has seen no rows.", "Train it with `predict()`.")
  }
  check_kept(mix$training$keep, needs, what, "keep = \"%s\"")
  pile_items(mix$training$log)
}

logged_outcomes <- function(mix) gather(mixture_log(mix, "forecasts", "outcomes"), "y")

logged_advice <- function(mix) {
  entries <- mixture_log(mix, "all", "experts' forecasts")
  experts <- logged_experts(entries, mix)
  awake <- logged_awake(entries, mix, experts)
  list(experts = replace(experts, awake == 0, NA), awake = awake)
}
