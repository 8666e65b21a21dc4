#' Test whether a fit does better than its learners, or than another fit
#'
#' An ensemble whose risk is 2% below that of its best learner may just have been lucky.
#' `compare_risk()` takes the difference between two forecasters' losses in each row that both
#' forecast, and tests whether its mean is 0. A negative `difference` favours `object`.
#'
#' Without `other`, the rivals are each learner and these baselines: `simple_mean`, the plain mean
#' of the learners; `last_value`, the subject's last outcome at the forecast's origin; and, where
#' there is a season, the seasonal naive forecast. The p-values are two-sided, and are not adjusted
#' for the number of rivals.
#'
#' The test allows for dependence between rows, as the standard errors of [risk()] do. On one series
#' it is the test of Diebold and Mariano (1995), as in `forecast::dm.test()`, unless the differences
#' show more dependence than the horizon explains.
#'
#' With `by = "subject"` each subject counts once, however many rows it has: it is the paired t-test
#' of the subjects' mean losses. With `loss = loss_percentage()`, that compares the percentage
#' errors by which Liu and Hauskrecht (2017) judge their methods.
#'
#' @param object A fit made by [posl()], [mixture()] or [super_learner()].
#' @param other `NULL`, or another such fit to the same rows in the same order, with the same
#'   horizons and quantiles.
#' @param ... Must be empty.
#' @param by `"row"` or `"subject"`: what counts equally.
#' @param loss `NULL` for the loss of `object`, or another one such as [loss_absolute()].
#' @return A data frame with a row for each rival, outcome, horizon and quantile. It has the rival's
#'   name in `learner` and its `role`; `n`, the rows or subjects compared; the rival's `risk` on
#'   them; the `difference`, which is the risk of `object` less that; its `se`; the t `statistic`;
#'   and the `p_value`.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' subset(compare_risk(fit), role == "baseline")
#' compare_risk(fit, posl(weight ~ Diet, ChickWeight, id = "Chick", time = "Time"))
compare_risk <- function(object, other = NULL, ..., by = c("row", "subject"), loss = NULL) {
  check_no_dots(...)
  spec <- output_spec(check_judged(object, "object"))
  by <- check_choice(by, "by", c("row", "subject"))
  if (!is.null(loss)) {
    check_single_loss(loss)
    refuse_classes(spec, "Another `loss`", "`score_fit()` gives Brier scores.", argument = "loss")
  }
  if (!is.null(other)) check_same_outputs(spec, output_spec(check_judged(other, "other")))
  tables <- lapply(judged_outputs(spec), function(output) {
    view <- if (is.null(other)) rivals_view(object, output) else paired_view(object, other, output)
    if (!is.null(loss)) view$weight[undefined_outcomes(loss, view$y)] <- 0
    view$loss <- loss %||% view$loss
    tests <- test_differences(scored_losses(scored_rows(view)), by)
    data.frame(c(
      list(learner = names(view$candidates), role = view$roles), judged_columns(spec, output), tests
    ))
  })
  do.call(rbind, c(tables, make.row.names = FALSE))
}

check_judged <- function(object, arg) {
  if (!inherits(object, c("posl_fit", "posl_mixture", "posl_super_learner"))) {
    stop_argument(arg, "a fit of `posl()`, `mixture()` or `super_learner()`", object)
  }
  object
}

check_single_loss <- function(loss) {
  if (quantile_count(check_part(loss, "loss", "posl_loss", "loss_absolute()")) > 1) {
    stop_argument("loss", "a loss of one quantile at most", loss$label)
  }
}

check_same_outputs <- function(spec, other) {
  outputs <- function(spec) {
    list(outcome_count(spec), as.double(spec$horizon), spec$loss$tau %||% 0.5)
  }
  if (!isTRUE(all.equal(outputs(spec), outputs(other)))) {
    stop_posl(
      "shape", "`other` does not have the outcomes, horizons and quantiles of `object`.",
      "Fit both with the same `horizon` and quantiles.",
      argument = "other"
    )
  }
}

# The view with all that an object's ensemble is compared with as its candidates, and their `roles`.
rivals_view <- function(object, output) UseMethod("rivals_view")

#' @export
rivals_view.default <- function(object, output) {
  view <- output_view(object, output, "candidates", "learners' forecasts")
  with_baselines(view, output_spec(object)$library$roles %||% "expert")
}

# `last` is NULL, or each row's last value.
with_baselines <- function(view, roles, last = earlier_values(view)) {
  roles <- rep_len(roles, length(view$candidates))
  mean <- rowMeans(column_matrix(view$candidates[roles != "baseline"]), na.rm = TRUE)
  added <- c(list(simple_mean = mean), if (!is.null(last)) list(last_value = last))
  view$candidates <- c(view$candidates, added)
  c(view, list(roles = c(roles, rep("baseline", length(added)))))
}

earlier_values <- function(view) {
  if (!is.null(view$series) && is.null(view$observed)) view$y[earlier_rows(view)]
}

# For each row, its series' last one with an outcome among those whose `position` is at least `span`
# lower, or missing. By default positions count the series' rows.
earlier_rows <- function(view, position = NULL, span = view$horizon, known = !is.na(view$y)) {
  subject <- match(view$series, view$series)
  by_time <- order(subject, view$time)
  position <- position %||% rank_within(subject[by_time])[order(by_time)]
  # Each row asks at the position of its origin, and is answered by the last outcome before that.
  at <- which(known)
  owner <- c(subject[at], subject)
  sorted <- order(owner, c(position[at], position - span * (1 - 1e-9)))
  answer <- c(NA, sorted)[1 + cummax((sorted <= length(at)) * seq_along(sorted))]
  answer <- answer[order(sorted)][length(at) + seq_along(subject)]
  replace(at[answer], owner[answer] != subject, NA)
}

paired_view <- function(object, other, output) {
  view <- output_view(object, output)
  theirs <- output_view(other, output)
  same <- isTRUE(all.equal(view$y, theirs$y, check.attributes = FALSE))
  if (!same || !identical(view$observed, theirs$observed)) {
    stop_posl(
      "shape", "`other` does not have the outcomes of `object`.",
      "Fit both to the same rows in the same order, with the same left side of the formula.",
      argument = "other"
    )
  }
  view$candidates <- list(other = replace(theirs$forecast, theirs$weight == 0, NA))
  c(view, list(roles = "ensemble"))
}

# `view` is from scored_losses().
test_differences <- function(view, by) {
  theirs <- view$losses[, -1, drop = FALSE]
  both <- cbind(theirs, view$losses[, 1] - theirs)
  weight <- view$weight
  if (by == "subject") {
    if (length(unique(view$series)) < 2) {
      stop_argument("by", "\"row\" unless there are several subjects", by)
    }
    both <- rowsum(weight * both, view$series, na.rm = TRUE) /
      rowsum(weight * !is.na(both), view$series)
    weight <- rep(1, nrow(both))
    view <- list()
  }
  means <- lapply(mean_losses(both, weight, view), function(x) matrix(x, ncol = 2))
  difference <- means$mean[, 2]
  statistic <- ifelse(difference == 0, 0, difference / means$se[, 2])
  list(
    n = means$n[, 2], risk = means$mean[, 1], difference = difference, se = means$se[, 2],
    statistic = statistic, p_value = 2 * stats::pt(-abs(statistic), means$df[, 2])
  )
}
