# The seasonal naive forecast, as a row of risk() for a fit whose library does not have it. It is
# scored after all candidates, and gets no weight.

needs_baseline <- function(spec, library) {
  naive <- function(learner) {
    inherits(learner, "posl_learner_series") && learner$name == "seasonal" &&
      is.null(learner[["period"]])
  }
  !is.null(spec$layout$period) && !any(vapply(library_learners(library), naive, NA))
}

# An output or a view with the forecasts `baseline`, if any, as its last candidate.
with_baseline <- function(output, baseline) {
  if (!is.null(baseline)) {
    output$candidates <- c(output$candidates, list(seasonal_naive = baseline))
    output$weights <- c(output$weights, list(seasonal_naive = numeric(length(baseline))))
  }
  output
}

# The view of one output with all that risk() has a row for.
scored_view <- function(fit, output) {
  baseline <- if (isTRUE(fit$spec$baseline)) {
    open_log(fit, "all", "candidates")(function(entry) entry$outputs[[output]]$baseline)
  }
  with_baseline(output_view(fit, output, c("candidates", "weights")), baseline)
}
