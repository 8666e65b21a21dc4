#' Plot a fit
#'
#' Draws any of these panels:
#'
#' * `"forecasts"`: one subject's outcomes and forecasts over time, with a band for the widest
#'   interval or else the outer quantiles.
#' * `"weights"`: that subject's weights over time. Beyond the eight learners with the most weight,
#'   the others are shown together.
#' * `"risk"`: the risk of the ensemble and of each learner, over all subjects, with two standard
#'   errors on each side.
#' * `"share"`: the mean share of the weight that historical and individual learners have, by the
#'   subject's row.
#' * `"regret"`: the ensemble's total loss so far less each learner's, over all subjects. Below 0,
#'   the ensemble is ahead.
#' * `"coverage"`: the share of outcomes so far that the intervals, or the outer quantiles, covered.
#' * `"calibration"`: for events, how often they happened among rows with similar forecasts.
#' * `"readings"`: the risks by the number of readings that the subject had before.
#' * `"mape"`: the [average_mape()] of all outcomes, from each such number on.
#'
#' @param x A fit made by [posl()].
#' @param type The panels to draw, as text. `NULL` is the first four, as far as `keep` allows.
#' @param id The subject to show, as a value of the id column. `NULL` is the one with the most rows.
#' @param horizon One of the fit's horizons. `NULL` is the first.
#' @param tau One of the fit's quantiles, for the weights and risks. `NULL` is the most central.
#' @param outcome The name of one of the fit's outcomes or classes. `NULL` is the first.
#' @param window `NULL`, or the first and last time of the rows to show; either may be `NA`. The
#'   panels by readings always have all rows.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @seealso [autoplot()][autoplot.posl_fit] for \pkg{ggplot2}.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' plot(fit)
#' plot(fit, type = "weights", id = "21")
plot.posl_fit <- function(x, type = NULL, id = NULL, horizon = NULL, ..., tau = NULL,
                          outcome = NULL, window = NULL) {
  draw_panels(fit_panels(
    x, type %||% usual_panels(x), id, horizon, ...,
    tau = tau, outcome = outcome, window = window
  ))
  invisible(x)
}

usual_panels <- function(fit) {
  switch(check_fit(fit)$spec$control$keep,
    all = c("forecasts", "weights", "risk", "share"),
    forecasts = c("forecasts", "risk"),
    none = "risk"
  )
}

fit_panels <- function(fit, type, id = NULL, horizon = NULL, ..., tau = NULL, outcome = NULL,
                       window = NULL) {
  check_no_dots(...)
  fit <- check_fit(fit)
  output <- chosen_output(fit$spec, outcome, horizon, tau)
  if (!has_classes(fit$spec)) {
    return(output_panels(fit, output, type, id, window))
  }
  lapply(if (is.character(type) && length(type) > 0) type else list(type), function(own) {
    output_panels(fit, output, own, id, window, one_class = isTRUE(own %in% class_panels))[[1]]
  })
}

output_panels <- function(fit, output, type, id, window, one_class = FALSE) {
  whole <- any(type %in% c("weights", "share", "regret"))
  parts <- c("bounds", if (whole) c("candidates", "weights"), if (one_class) "class")
  delayedAssign("view", window_view(output_view(fit, output, parts, "rows to plot"), window, fit))
  delayedAssign("own", subject_view(view, id, fit$spec$layout))
  delayedAssign("scored", scored_rows(view))
  types <- c(
    "forecasts", "weights", "risk", "share", "regret", "coverage", "calibration", "readings", "mape"
  )
  titled <- function(main) toString(c(main, own$title))
  panels <- lapply(check_types(type, types), function(type) {
    switch(type,
      forecasts = forecast_panel(own, own$time, titled("Forecasts")),
      weights = stacked_panel(own$time, column_matrix(own$weights), own$xlab, titled("Weights")),
      risk = learners_panel(fit, output, window),
      share = share_panel(view, fit$spec$library$roles),
      regret = regret_panel(scored),
      coverage = coverage_panel(scored),
      calibration = calibration_panel(scored),
      readings = readings_panel(fit, output),
      mape = mape_panel(fit, output)
    )
  })
  shown <- (if (one_class) output_columns else judged_columns)(fit$spec, output)
  far <- !identical(fit$spec$horizon, 1) || is_timed(fit$spec)
  with_subtitle(
    panels, shown$outcome,
    if (far) paste(c("horizon", shown$horizon, fit$spec$layout$horizon_unit$name), collapse = " "),
    if (!is.null(shown$tau)) paste("quantile", shown$tau)
  )
}

window_view <- function(view, window, fit) {
  at <- which(in_window_of(view$time, window, fit$spec$layout))
  if (length(at) == 0) stop_argument("window", "times between which the fit has rows", window)
  if (is.null(window)) view else take_rows(view, at)
}

learners_panel <- function(fit, output, window) {
  table <- if (is.null(window)) {
    cbind(risk_table(output, fit), se = risk_errors(fit, output))
  } else {
    view <- window_view(scored_view(fit, output), window, fit)
    cbind(risk_table(output, fit, view_totals(view)), se = view_errors(view))
  }
  roles <- c("ensemble", "historical", "individual", "stacked")
  risk_panel(table[table$role %in% roles, ], roles, "Risk, all subjects")
}

chosen_output <- function(spec, outcome, horizon, tau) {
  h <- match(check_number(horizon %||% spec$horizon[1], "horizon"), spec$horizon)
  if (is.na(h)) stop_argument("horizon", paste("one of", enumerate(spec$horizon)), horizon)
  names <- outcome_names(spec)
  target <- (
    match(check_choice(outcome %||% names, "outcome", names), names) - 1
  ) * length(spec$horizon) + h
  (target - 1) * quantile_count(spec$loss) + chosen_quantile(spec$loss, tau)
}

# The rows of one subject, with a `title` that names it. The usual one has the most rows.
subject_view <- function(view, id, layout) {
  distinct <- unique(view$series)
  usual <- distinct[which.max(tabulate(match(view$series, distinct)))]
  at <- which(series_rows(view, id, usual, "one subject of the stream"))
  own <- take_rows(view, at[order(view$time[at])])
  # A forecast made from nothing is 0, and would flatten the picture.
  own$forecast[own$weight == 0 & own$forecast == 0] <- NA
  own$time <- restore_column(own$time, layout$time_prototype)
  own$xlab <- layout$time %||% "Row"
  c(own, list(title = if (!is.null(layout$id)) paste(layout$id, own$series[1])))
}

share_panel <- function(view, roles) {
  view <- take_rows(view, order(view$time))
  sums <- rowsum(column_matrix(view$weights), rank_within(match(view$series, view$series)))
  shares <- proportions(t(rowsum(t(sums), roles)), 1)
  roles <- c("ensemble", "historical", "individual", "stacked")
  colours <- role_colours[match(colnames(shares), roles)]
  lines_panel(
    seq_len(nrow(shares)), shares, colours, "Row of the subject", "Mean share of the weight",
    "Weight by role",
    ylim = c(0, 1)
  )
}

readings_panel <- function(fit, output) {
  table <- grouped_risk_tables(fit, "readings", output)[[1]]
  by_readings_panel(table[table$readings > 0, ], "risk", "Mean loss", "Risk by readings seen")
}

mape_panel <- function(fit, output) {
  chosen <- output_columns(fit$spec, output)
  most <- max(1, readings_seen(open_log(fit, "all", "candidates")))
  table <- average_mape(fit, seq_len(most), tau = chosen$tau)
  by_readings_panel(
    table[table$horizon == chosen$horizon, ], "mape", "Per cent, from there on", "Average MAPE"
  )
}

# A line for the ensemble and for each learner. `table` has them one after the other.
by_readings_panel <- function(table, column, ylab, main) {
  learners <- unique(table$learner)
  values <- matrix(table[[column]], ncol = length(learners), dimnames = list(NULL, learners))
  readings <- table$readings[seq_len(nrow(values))]
  # The last points rest on a few subjects, and the worst learners would flatten the rest.
  shown <- which(table$n[seq_along(readings)] >= 0.05 * max(table$n, 0) & !is.na(values[, 1]))
  if (length(shown) == 0) stop_posl("empty_data", "No row has been scored.", "Give it more rows.")
  values <- values[shown, , drop = FALSE]
  colours <- c("black", colour_best(colMeans(values)[-1]))
  limits <- range(values[, !is.na(colours)], finite = TRUE)
  lines_panel(
    readings[shown], values, colours, "Readings seen", ylab, main,
    lwd = c(3, rep(1.5, length(learners) - 1)), ylim = pmin(limits, 1.5 * max(values[, 1]))
  )
}
