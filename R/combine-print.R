#' @rdname risk.posl_combination
#' @export
print.posl_combination <- function(x, ...) {
  hub <- open_hub(x)
  spec <- hub$spec
  run <- hub$run
  last <- read_log(hub, last_origin(run))$columns[[spec$columns$origin]][1]
  print_settings("Combination of forecasts", c(
    Forecasts = toString(c(
      counted(length(run$models), "model"), counted(length(run$subjects$key), "subject"),
      counted(length(run$horizons), "horizon"),
      if (!is.null(spec$columns$quantile)) counted(length(hub$levels$tau), "quantile")
    )),
    Origins = sprintf("%d, up to %s", length(run$origins), format(last)),
    Weights = toString(c(
      spec$rule$label, if (!is_untrained(spec$rule)) c(spec$pooling$label, spec$decay_label)
    )),
    Loss = hub_weighting(hub)$loss$label,
    Intervals = spec$intervals$label,
    Outcomes = if (run$lessons == 0) "none was known at any origin"
  ))
  weights <- sort(coef(x), decreasing = TRUE)
  cat("\nMean weights at the last origin:\n")
  print(round(utils::head(weights, 8), 3))
  if (length(weights) > 8) cat("and", counted(length(weights) - 8, "more model"), "\n")
  invisible(x)
}

#' @rdname risk.posl_combination
#' @export
summary.posl_combination <- function(object, ...) {
  structure(
    list(object = object, risk = risk(object), coverage = table_coverage(open_hub(object))),
    class = "posl_combination_summary"
  )
}

#' @rdname risk.posl_combination
#' @export
print.posl_combination_summary <- function(x, ...) {
  print(x$object)
  table <- x$risk
  print_table(table[order(table$role != "ensemble", table$relative_skill), names(table) != "role"])
  if (!is.null(x$coverage)) {
    cat("\n")
    print(x$coverage, digits = 3, row.names = FALSE)
  }
  invisible(x)
}

# The `lower` and `upper` edges, by task, of each `level`: the calibrated intervals if there are
# any, or else the pairs of quantiles about the median.
central_bands <- function(hub, log) {
  weighting <- hub_weighting(hub)
  if (!is.null(weighting$intervals)) {
    odd <- c(TRUE, FALSE)
    return(list(
      level = weighting$intervals$level, lower = log$bounds[odd], upper = log$bounds[!odd]
    ))
  }
  tau <- hub$levels$tau
  upper <- match(round(1 - tau, level_digits), tau)
  lower <- rev(which(tau < 0.5 & !is.na(upper)))
  quantiles <- matrix_columns(t(matrix(log$forecasts, length(tau))))
  list(level = 1 - 2 * tau[lower], lower = quantiles[lower], upper = quantiles[upper[lower]])
}

table_coverage <- function(hub) {
  log <- read_log(hub)
  y <- fair_outcomes(hub, log)
  bands <- central_bands(hub, log)
  do.call(rbind, unname(Map(function(level, lower, upper) {
    at <- which(is.finite(y + upper - lower))
    data.frame(
      level = level, n = length(at), coverage = score_coverage(y[at], lower[at], upper[at]),
      width = score_width(lower[at], upper[at]),
      interval_score = if (level < 1) score_interval(y[at], lower[at], upper[at], level) else NA
    )
  }, bands$level, bands$lower, bands$upper)))
}
