#' Describe a mixture
#'
#' `print()` shows the rule and its next weights. `summary()` adds the root mean squared error and
#' the mean absolute percentage error, beside those of the plain mean of the experts. The other
#' functions give a mixture's results as they do a [posl()] fit's, with a row for each outcome.
#'
#' @param x,object A mixture made by [mixture()], or its summary.
#' @param ... Ignored by `print()` and `summary()`; otherwise must be empty.
#' @inheritParams fitted.posl_fit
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
  if (mix$T > 0 && quantile_count(mix$training$loss) > 1) {
    table <- risk(object)
    losses <- table[table$role == "ensemble", c("tau", "risk")]
    rownames(losses) <- NULL
  } else if (mix$T > 0 && mix$training$keep != "none") {
    forecasts <- stats::setNames(list(fitted(object)), mix$model)
    if (mix$training$keep == "all") forecasts$Uniform <- uniform_forecast(logged_advice(mix))
    losses <- error_table(forecasts, logged_outcomes(mix))
  }
  structure(
    list(
      object = object, coefficients = object$coefficients, losses = losses,
      n.experts = length(mix$names.experts), n.observations = mix$T, n.dimension = mix$d,
      intervals = if (!is.null(object$intervals)) score_fit(object)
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
    Pooling = training$pooling$label,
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
  if (length(dim(weights)) == 3) {
    return(cat("See `$coefficients`.\n"))
  }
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
  print_table(x$intervals)
  invisible(x)
}

#' @rdname summary.posl_mixture
#' @export
fitted.posl_mixture <- function(object, ..., type = c("response", "interval")) {
  check_no_dots(...)
  mix <- open_mixture(object)
  forecast <- logged_forecasts(mixture_entries(mix, "forecasts", "forecasts"))
  if (wants_interval(type, mix$training$intervals)) {
    return(object$intervals)
  }
  if (ncol(forecast) == 1) c(forecast) else forecast_blocks(forecast, 1, mix$training$loss)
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
  over_quantiles(open_mixture(object), logged_weights)
}

#' @rdname summary.posl_mixture
#' @export
candidates.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  over_quantiles(open_mixture(object), function(mix) logged_advice(mix)$experts)
}

#' @rdname summary.posl_mixture
#' @export
coef.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  weights <- object$coefficients
  if (is.array(weights) || object$T == 0) {
    weights
  } else {
    stats::setNames(weights, object$names.experts)
  }
}

#' @rdname summary.posl_mixture
#' @export
risk.posl_mixture <- function(object, ...) {
  check_no_dots(...)
  mix <- open_mixture(object)
  losses <- quantile_losses(mix$training$loss)
  do.call(rbind, lapply(seq_along(losses), function(q) {
    if (mix$T > 0 && mix$training$keep == "all") {
      return(view_risk(output_view(object, q, c("candidates", "weights")), "expert"))
    }
    totals <- cbind(mix$training$totals[q, , drop = FALSE], 0)
    tau <- losses[[q]][intersect("tau", names(losses[[q]]))]
    logged <- mix$T > 0 && mix$training$keep != "none"
    se <- if (logged) view_errors(output_view(object, q)) else NA_real_
    cbind(risk_frame(totals, character(), character(), tau), se)
  }))
}
