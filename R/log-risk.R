#' Online risk of the ensemble and of each learner
#'
#' The risk is the weighted mean loss of forecasts that were made before their outcomes were seen,
#' so it is an honest estimate. It covers the rows of the stream that have an outcome, except those
#' in the first window of `cv` and those forecast before any outcome had arrived. A learner's risk
#' leaves out the rows in which it slept. `decay` does not affect it.
#'
#' A total is filled by the largest subjects, and can hide that the small ones are forecast badly.
#' So each subject's loss is also divided by the loss that it would have had from repeating its last
#' value. Below 1, a forecaster beats the last value. `relative_median` is that ratio for the median
#' subject, and `relative_worst` for the worst. They leave out subjects who are retired, who have
#' fewer than five scored rows while others have more, or whose last value was always right.
#'
#' `se` is the standard error of each risk. It allows for losses that depend on each other within a
#' subject, and for the overlap of forecasts beyond horizon 1. With ten or more subjects it comes
#' from the differences between them, unless they clearly rise and fall together. With fewer it
#' comes from the slow swings of the losses over time. It is computed from the log, so it is missing
#' where `keep` did not keep the forecasts. Two forecasters mostly err in the same rows, so their
#' difference is far surer than either risk: use [compare_risk()] to compare them.
#'
#' Where the fit has a season, the table has the seasonal naive forecast too, which repeats the
#' latest outcome at the same point of the season. In the default library that is `own_seasonal`.
#' A library without [lrn_seasonal()] gets a last row `seasonal_naive`, whose role is `"baseline"`.
#'
#' @param object A fit made by [posl()].
#' @param by `"all"` for one table, `"subject"` for one for each subject, or `"readings"` for one
#'   for each number of rows that the subject had in the stream before. The last two need `keep =
#'   "all"`.
#' @param ... Must be empty.
#' @return A data frame with a row for the ensemble, then one for each learner, for each outcome,
#'   horizon and quantile. Its columns are `learner`, `role`, `outcome` (if there are several),
#'   `horizon`, `tau` (for a pinball loss), `n` (rows scored), `risk`, `weight` (the learner's
#'   mean weight), `relative_median`, `relative_worst` and `se`. Tables by subject start with the
#'   id, and have the subject's own ratio in `relative`. Tables by readings start with `readings`.
#' @seealso [average_mape()]
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' risk(fit)
#' head(risk(fit, by = "subject"))
risk <- function(object, ...) UseMethod("risk")

# Sums over rows, in a row for the ensemble and one for each candidate; see src/core/loss/totals.h.
# With `group`, which numbers the rows from 1 without gaps, each of those rows is repeated for every
# group.
risk_totals <- function(output, y, loss, group = NULL) {
  # The ensemble has no share, and risk_frame() drops whatever is summed in its place.
  shares <- c(output$weights[1], output$weights)
  totals <- Map(function(forecast, share) {
    losses <- replace(loss_values(loss, forecast, y), is.na(forecast), NA)
    core_risk_totals(output$score_weight, losses, share, group)
  }, c(list(output$forecast), output$candidates), shares)
  matrix(unlist(totals), ncol = 4, byrow = TRUE)
}

# `target` has the columns that say which horizon or quantile the totals are of.
risk_frame <- function(totals, names, roles, target = list()) {
  groups <- nrow(totals) / (1 + length(names))
  ensemble <- seq_len(groups)
  ratio <- function(a, b) ifelse(b > 0, a / b, NA_real_)
  weight <- ratio(totals[, 4], rep_len(totals[ensemble, 2], nrow(totals)))
  data.frame(c(
    list(
      learner = rep(c("ensemble", names), each = groups),
      role = rep(c("ensemble", roles), each = groups)
    ),
    target,
    list(
      n = totals[, 1], risk = ratio(totals[, 3], totals[, 2]),
      weight = replace(weight, ensemble, NA)
    )
  ))
}

# The table of a whole view, whose candidates all have one `role` or each their own.
view_risk <- function(view, roles) {
  names <- names(view$candidates)
  table <- risk_frame(
    view_totals(view), names, rep_len(roles, length(names)),
    view$loss[intersect("tau", names(view$loss))]
  )
  cbind(table, se = view_errors(view))
}

view_totals <- function(view, group = NULL) {
  output <- c(view[c("forecast", "candidates", "weights")], list(score_weight = view$weight))
  risk_totals(output, view$y, view$loss, group)
}
