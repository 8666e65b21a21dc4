#' Average MAPE, by the number of readings seen
#'
#' The mean absolute percentage error over all subjects and outcomes, as Liu and Hauskrecht (2017)
#' report it: for each number of `readings`, that of all scored forecasts made once the subject had
#' at least so many rows in the stream. Outcomes of 0 are left out. It needs `keep = "all"`.
#' `plot(fit, type = "mape")` draws it, and `risk(fit, by = "readings")` gives the fit's own loss.
#'
#' @param object A fit made by [posl()].
#' @param readings Whole numbers of at least 0.
#' @param ... Must be empty.
#' @param transform A function that takes outcomes and forecasts to the scale on which to compare
#'   them, such as `exp` for a fit of logarithms.
#' @inheritParams plot.posl_fit
#' @return A data frame with a row for the ensemble and for each learner, for each horizon and each
#'   of `readings`. `n` counts the forecasts, and `mape` is in per cent.
#' @inherit lrn_dlm references
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' subset(average_mape(fit, readings = c(1, 4, 8)), learner %in% c("ensemble", "pooled"))
average_mape <- function(object, readings = 1, ..., transform = identity, tau = NULL) {
  check_no_dots(...)
  check_part(object, "object", "posl_fit", "posl()")
  fit <- check_fit(object)
  refuse_classes(fit$spec, "The percentage error")
  readings <- check_numbers(readings, "readings", min = 0, whole = TRUE, most = 1e6)
  check_function(transform, "transform")
  read <- open_log(fit, "all", "candidates")
  seen <- readings_seen(read)
  outputs <- output_table(fit$spec)
  quantile <- rep_len(seq_len(quantile_count(fit$spec$loss)), length(outputs$horizon))
  chosen <- which(quantile == chosen_quantile(fit$spec$loss, tau))
  tables <- lapply(split(chosen, outputs$horizon[chosen]), function(of_horizon) {
    totals <- Reduce(`+`, lapply(of_horizon, function(i) {
      view <- scored_view(fit, i)
      view[c("y", "forecast")] <- lapply(view[c("y", "forecast")], transform)
      view$candidates <- lapply(view$candidates, transform)
      view[c("weight", "loss")] <- list(1 * (view$weight > 0 & view$y != 0), loss_percentage())
      view_totals(view, seen + 1L)
    }))
    table <- risk_table(of_horizon[1], fit, totals_from(totals, max(seen) + 1, readings + 1))
    cbind(table[c("learner", "role", "horizon")], readings, n = table$n, mape = 100 * table$risk)
  })
  do.call(rbind, c(unname(tables), make.row.names = FALSE))
}

# How many of its subject's rows came before each logged row.
readings_seen <- function(read) {
  keys <- log_keys(read)
  by_time <- order(log_times(read))
  (rank_within(match(keys, keys)[by_time]) - 1L)[order(by_time)]
}

# From the totals of each of `groups` to those of all groups from each of `first` on.
totals_from <- function(totals, groups, first) {
  later <- apply(matrix(totals, groups), 2, function(x) c(rev(cumsum(rev(x))), 0))
  matrix(later[pmin(first, groups + 1), ], ncol = 4)
}
