#' Plot a fit
#'
#' Draws any of these panels:
#'
#' * `"forecasts"`: one subject's outcomes and forecasts over time, with a band for the widest
#'   interval or else the outer quantiles.
#' * `"weights"`: that subject's weights over time. Beyond the eight learners with the most weight,
#'   the others are shown together.
#' * `"risk"`: the risk of the ensemble and of each learner, over all subjects.
#' * `"share"`: the mean share of the weight that historical and individual learners have, by the
#'   subject's row.
#' * `"regret"`: the ensemble's total loss so far less each learner's, over all subjects. Below 0,
#'   the ensemble is ahead.
#' * `"coverage"`: the share of outcomes so far that the intervals, or the outer quantiles, covered.
#' * `"readings"`: the risks by the number of readings that the subject had before.
#' * `"mape"`: the [average_mape()] of all outcomes, from each such number on.
#'
#' @param x A fit made by [posl()].
#' @param type The panels to draw, as text. `NULL` is the first four, as far as `keep` allows.
#' @param id The subject to show, as a value of the id column. `NULL` is the one with the most rows.
#' @param horizon One of the fit's horizons. `NULL` is the first.
#' @param tau One of the fit's quantiles, for the weights and risks. `NULL` is the most central.
#' @param outcome The name of one of the fit's outcomes. `NULL` is the first.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @seealso [autoplot()][autoplot.posl_fit] for \pkg{ggplot2}.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' plot(fit)
#' plot(fit, type = "weights", id = "21")
plot.posl_fit <- function(x, type = NULL, id = NULL, horizon = NULL, ..., tau = NULL,
                          outcome = NULL) {
  draw_panels(
    fit_panels(x, type %||% usual_panels(x), id, horizon, ..., tau = tau, outcome = outcome)
  )
  invisible(x)
}

usual_panels <- function(fit) {
  switch(check_fit(fit)$spec$control$keep,
    all = c("forecasts", "weights", "risk", "share"),
    forecasts = c("forecasts", "risk"),
    none = "risk"
  )
}

fit_panels <- function(fit, type, id = NULL, horizon = NULL, ..., tau = NULL, outcome = NULL) {
  check_no_dots(...)
  fit <- check_fit(fit)
  output <- chosen_output(fit$spec, outcome, horizon, tau)
  whole <- any(type %in% c("weights", "share", "regret"))
  delayedAssign("view", fit_view(fit, output, whole))
  delayedAssign("own", subject_view(view, id, fit$spec$layout))
  delayedAssign("scored", view_rows(view, view$by_time[view$weight[view$by_time] > 0]))
  types <- c("forecasts", "weights", "risk", "share", "regret", "coverage", "readings", "mape")
  lapply(check_types(type, types), function(type) {
    switch(type,
      forecasts = forecast_panel(
        own$time, own$y, own$forecast, view_band(own), own$xlab, own$name,
        paste0("Forecasts", own$title)
      ),
      weights = stacked_panel(own$time, own$weights, own$xlab, paste0("Weights", own$title)),
      risk = risk_panel(
        risk_table(output, fit), c("ensemble", "historical", "individual", "stacked"),
        "Risk, all subjects"
      ),
      share = share_panel(view, fit$spec$library$roles),
      regret = regret_panel(scored),
      coverage = coverage_panel(scored),
      readings = readings_panel(fit, output),
      mape = mape_panel(fit, output)
    )
  })
}

chosen_output <- function(spec, outcome, horizon, tau) {
  h <- match(check_number(horizon %||% spec$horizon[1], "horizon"), spec$horizon)
  if (is.na(h)) stop_argument("horizon", paste("one of", enumerate(spec$horizon)), horizon)
  names <- outcome_names(spec)
  lane <- (
    match(check_choice(outcome %||% names, "outcome", names), names) - 1
  ) * length(spec$horizon) + h
  (lane - 1) * quantile_count(spec$loss) + chosen_quantile(spec$loss, tau)
}

# All logged rows of an output; see plot-panels.R. If not `whole`, without the learners' columns.
fit_view <- function(fit, output, whole) {
  spec <- fit$spec
  read <- open_log(fit, if (whole) "all" else "forecasts", "rows to plot")
  logged <- log_output(
    read, fit, output, c("score_weight", "forecast", if (whole) c("candidates", "weights"))
  )
  before <- output - 1 - (output - 1) %% quantile_count(spec$loss)
  time <- read(function(entry) entry$time)
  c(
    list(
      y = log_outcomes(read, spec, output), weight = logged$score_weight,
      forecast = logged$forecast,
      time = time, by_time = order(time), keys = log_keys(read),
      loss = output_table(spec)$loss[[output]],
      name = outcome_names(spec)[output_table(spec)$outcome[output]], xlab = "Row, in time order"
    ),
    lapply(logged[-(1:2)], learner_matrix, fit),
    view_bounds(
      spec$intervals, spec$loss, log_output(read, fit, before + 1, "bounds")$bounds,
      function(q) log_output(read, fit, before + q, "forecast")$forecast
    )
  )
}

subject_view <- function(view, id, layout) {
  distinct <- unique(view$keys)
  if (!is.null(id) && !(is.atomic(id) && length(id) == 1 && as_key(id) %in% distinct)) {
    stop_argument("id", "one subject of the stream", id)
  }
  key <- if (is.null(id)) distinct[which.max(tabulate(match(view$keys, distinct)))] else as_key(id)
  own <- view_rows(view, view$by_time[view$keys[view$by_time] == key])
  # A forecast made from nothing is 0, and would flatten the picture.
  own$forecast[own$weight == 0 & own$forecast == 0] <- NA
  own$time <- restore_column(own$time, layout$time_prototype)
  own$xlab <- layout$time %||% "Row"
  c(own, list(title = if (!is.null(layout$id)) paste0(", ", layout$id, " ", key)))
}

risk_panel <- function(table, kinds, main) {
  ranked_panel(table$risk, table$learner, table$role, "Mean loss", main, kinds)
}

share_panel <- function(view, roles) {
  keys <- view$keys[view$by_time]
  sums <- rowsum(view$weights[view$by_time, , drop = FALSE], rank_within(match(keys, keys)))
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
