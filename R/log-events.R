#' Scores of point forecasts and of chances
#'
#' Each leaves out the rows in which something is missing. [score_fit()] gives them for a fit.
#'
#' * `score_mase()`: the mean absolute scaled error. It is the mean absolute error over that of the
#'   seasonal naive forecast in `past`, so it has no units, and below 1 is better than that
#'   forecast.
#' * `score_auc()`: the area under the ROC curve. It is how often a row with the event has a higher
#'   chance than a row without, where a tie counts as a half. 1 is perfect, and 0.5 is no better
#'   than a guess.
#' * `score_brier()`: the mean squared error of the chances. Lower is better.
#'
#' @param y Numeric outcomes. For events they are logical, or 0 and 1.
#' @param forecast Numeric forecasts, one for each outcome.
#' @param past Numeric outcomes of the same series, in order and equally spaced.
#' @param period A whole number: the steps in a season, or 1 for none.
#' @param chance Numbers from 0 to 1, one for each outcome.
#' @return A number. It is missing if `past` never changes, or for an AUC without both kinds of row.
#' @export
#' @examples
#' score_mase(y = c(5, 6), forecast = c(5.5, 5), past = c(1, 3, 2, 4))
#' score_auc(c(0, 0, 1, 1), chance = c(0.1, 0.5, 0.4, 0.9))
#' score_brier(c(0, 0, 1, 1), chance = c(0.1, 0.5, 0.4, 0.9))
score_mase <- function(y, forecast, past = y, period = 1) {
  x <- complete_part(y = y, forecast = forecast)
  changes <- diff(c(as_numbers(past, "past")), check_count(period, "period"))
  scale <- mean(abs(changes), na.rm = TRUE)
  if (isTRUE(scale > 0)) mean(abs(x[, 1] - x[, 2])) / scale else NA_real_
}

#' @rdname score_mase
#' @export
score_auc <- function(y, chance) {
  x <- event_part(y, chance)
  events <- sum(x[, 1])
  pairs <- events * (nrow(x) - events)
  if (pairs > 0) (sum(rank(x[, 2]) * x[, 1]) - events * (events + 1) / 2) / pairs else NA_real_
}

#' @rdname score_mase
#' @export
score_brier <- function(y, chance) {
  x <- event_part(y, chance)
  mean((x[, 1] - x[, 2])^2)
}

event_part <- function(y, chance) {
  x <- complete_part(y = if (is.logical(y)) 1 * y else y, chance = chance)
  if (!is_binary(x[, 1])) stop_argument("y", "logical, or 0 and 1", y)
  if (any(x[, 2] < 0 | x[, 2] > 1)) stop_argument("chance", "numbers from 0 to 1", chance)
  x
}

# The columns of score_fit() for the scored rows of a view.
event_scores <- function(view) {
  chance <- clamp(view$forecast, c(0, 1))
  list(
    n = length(chance), rate = mean(view$y), auc = score_auc(view$y, chance),
    brier = score_brier(view$y, chance)
  )
}

# `changes` has each row's distance from its outcome of a season before.
point_scores <- function(view, changes) {
  scored <- view$weight > 0
  errors <- ifelse(scored, abs(view$y - view$forecast), NA)
  mase <- if (!is.null(view$series)) {
    means <- function(x) rowsum(x, view$series, na.rm = TRUE) / rowsum(1 * !is.na(x), view$series)
    ratios <- means(errors) / means(abs(changes))
    list(mase = if (any(is.finite(ratios))) mean(ratios[is.finite(ratios)]) else NA_real_)
  }
  c(list(n = sum(scored), mae = mean(errors[scored]), rmse = sqrt(mean(errors[scored]^2))), mase)
}

# Those changes for the rows of an object's view, or NULL if they are not of series.
season_changes <- function(object, view) UseMethod("season_changes")

#' @export
season_changes.default <- function(object, view) {
  if (!is.null(view$series)) view$y - view$y[earlier_rows(view, span = 1)]
}
