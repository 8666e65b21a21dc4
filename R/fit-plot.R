#' Plot a fit
#'
#' Draws any of these panels:
#'
#' * `"forecasts"`: one subject's outcomes and forecasts over time, with a band for the widest
#'   interval or else the outer quantiles.
#' * `"weights"`: that subject's weights over time. Beyond the eight learners with the most weight,
#'   the others are shown together.
#' * `"risk"`: the risk of the ensemble and of each learner, over all subjects.
#' * `"share"`: the mean share of the weight that individual learners have, by the subject's row.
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
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' plot(fit)
#' plot(fit, type = "weights", id = "21")
plot.posl_fit <- function(x, type = NULL, id = NULL, horizon = NULL, ..., tau = NULL,
                          outcome = NULL) {
  check_no_dots(...)
  fit <- check_fit(x)
  panels <- list(
    forecasts = plot_forecasts, weights = plot_weights, risk = plot_risk, share = plot_share,
    readings = plot_readings, mape = plot_mape
  )
  type <- type %||% switch(fit$spec$control$keep,
    all = names(panels)[1:4],
    forecasts = c("forecasts", "risk"),
    none = "risk"
  )
  type <- vapply(type, check_choice, "", arg = "type", choices = names(panels))
  lane <- chosen_output(fit$spec, outcome, horizon, tau)
  rows <- if (any(type %in% c("forecasts", "weights", "share"))) {
    plotted_rows(fit, lane, id, any(type %in% c("weights", "share")))
  }

  with_panels(length(type), for (panel in panels[type]) panel(fit, lane, rows))
  invisible(x)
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

# All logged rows, and in `at` those of the subject to show, in time order.
plotted_rows <- function(fit, lane, id, with_weights) {
  read <- open_log(fit, if (with_weights) "all" else "forecasts", "rows to plot")
  keys <- log_keys(read)
  distinct <- unique(keys)
  subject <- match(keys, distinct)
  if (!is.null(id) && !(is.atomic(id) && length(id) == 1 && as_key(id) %in% distinct)) {
    stop_argument("id", "one subject of the stream", id)
  }
  key <- if (is.null(id)) distinct[which.max(tabulate(subject))] else as_key(id)
  rows <- log_output(read, fit, lane, c("score_weight", "forecast", if (with_weights) "weights"))
  rows$y <- log_outcomes(read, fit$spec, lane)
  rows$time <- read(function(entry) entry$time)
  rows$subject <- subject
  rows$band <- plotted_band(read, fit, lane)
  rows$at <- which(keys == key)[order(rows$time[keys == key])]
  rows$shown_time <- restore_column(rows$time[rows$at], fit$spec$layout$time_prototype)
  rows$title <- if (!is.null(fit$spec$layout$id)) paste0(", ", fit$spec$layout$id, " ", key)
  rows
}

band_colour <- "#F7DFCC"

# The lower and upper edges of the band for an output's horizon, or NULL.
plotted_band <- function(read, fit, output) {
  spec <- fit$spec
  before <- output - 1 - (output - 1) %% quantile_count(spec$loss)
  if (!is.null(spec$intervals)) {
    return(utils::tail(log_output(read, fit, before + 1, "bounds")$bounds, 2))
  }
  if (quantile_count(spec$loss) > 1) {
    lapply(before + c(which.min(spec$loss$tau), which.max(spec$loss$tau)), function(edge) {
      log_output(read, fit, edge, "forecast")$forecast
    })
  }
}

plot_forecasts <- function(fit, lane, rows) {
  y <- rows$y[rows$at]
  forecast <- rows$forecast[rows$at]
  # A forecast made from nothing is 0, and would flatten the picture.
  forecast[rows$score_weight[rows$at] == 0 & forecast == 0] <- NA
  banded <- rows$at[!is.na(forecast) & is.finite(Reduce(`+`, rows$band, 0 * rows$time)[rows$at])]
  edges <- c(rows$band[[1]][banded], rev(rows$band[[2]][banded]))
  graphics::plot(
    rows$shown_time, y,
    panel.first = if (length(edges) > 0) {
      graphics::polygon(rows$time[c(banded, rev(banded))], edges, col = band_colour, border = NA)
    },
    ylim = with_headroom(c(y, forecast, edges)), pch = 16, cex = 0.7, col = "grey35",
    xlab = fit$spec$layout$time %||% "Row",
    ylab = outcome_names(fit$spec)[output_table(fit$spec)$outcome[lane]],
    main = paste0("Forecasts", rows$title)
  )
  graphics::lines(rows$shown_time, forecast, col = role_colours[1], lwd = 2)
  shown <- seq_len(2 + (length(edges) > 0))
  graphics::legend(
    "top", c("outcome", "forecast", "interval")[shown],
    pch = c(16, NA, 15), pt.cex = c(1, 1, 2), lwd = c(NA, 2, NA),
    col = c("grey35", role_colours[1], band_colour),
    horiz = TRUE, bty = "n", text.width = graphics::strwidth("outcome    ")
  )
}

plot_weights <- function(fit, lane, rows) {
  weights <- learner_matrix(lapply(rows$weights, `[`, rows$at), fit)
  plot_stacked(
    rows$shown_time, weights, fit$spec$layout$time %||% "Row", paste0("Weights", rows$title)
  )
}

plot_risk <- function(fit, lane, rows) {
  table <- risk_table(lane, fit)
  kinds <- c("ensemble", "historical", "individual", "stacked")
  plot_ranked(table$risk, table$learner, table$role, "Mean loss", "Risk, all subjects", kinds)
}

plot_share <- function(fit, lane, rows) {
  individual <- fit$spec$library$roles == "individual"
  share <- Reduce(`+`, rows$weights[individual], 0) /
    Reduce(`+`, rows$weights[fit$spec$library$roles != "stacked"])
  by_time <- order(rows$time)
  mean_share <- tapply(share[by_time], rank_within(rows$subject[by_time]), mean, na.rm = TRUE)
  graphics::plot(
    seq_along(mean_share), mean_share,
    type = "l", lwd = 2, col = role_colours[3], ylim = c(0, 1),
    xlab = "Row of the subject", ylab = "Mean share of the weight", main = "Individual learners"
  )
}

plot_readings <- function(fit, lane, rows) {
  table <- grouped_risk_tables(fit, "readings", lane)[[1]]
  plot_by_readings(table[table$readings > 0, ], "risk", "Mean loss", "Risk by readings seen")
}

plot_mape <- function(fit, lane, rows) {
  chosen <- output_columns(fit$spec, lane)
  table <- average_mape(
    fit, seq_len(max(1, readings_seen(open_log(fit, "all", "candidates")))),
    tau = chosen$tau
  )
  plot_by_readings(
    table[table$horizon == chosen$horizon, ], "mape", "Per cent, from there on", "Average MAPE"
  )
}
