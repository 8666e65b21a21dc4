#' Scores of quantiles and intervals
#'
#' Each gives a mean over the rows in which nothing is missing. Lower is better, except for
#' coverage.
#'
#' * `score_pinball()`: the pinball loss, for each quantile.
#' * `score_crps()`: the continuous ranked probability score, as twice the integral of the pinball
#'   loss over `tau`. Each quantile stands for the values of `tau` nearest to it.
#' * `score_wis()`: the weighted interval score of forecast hubs. It is twice the mean pinball loss
#'   over quantiles that lie symmetrically about the median.
#' * `score_coverage()`: the share of outcomes inside their intervals, bounds included.
#' * `score_width()`: the intervals' width.
#' * `score_interval()`: the width, plus `2 / (1 - level)` times any distance outside.
#'
#' `score_fit()` scores the forecasts that a fit made of its own rows, for each outcome and horizon.
#' Row weights are ignored.
#'
#' | `type` | The default for | Columns |
#' |---|---|---|
#' | `"interval"` | Bounds or quantiles | `level`, `n`, `coverage`, `width`, `interval_score` |
#' | `"event"` | Events, and each of several classes | `n`, the event's `rate`, `auc`, `brier` |
#' | `"point"` | Others | `n`, `mae`, `rmse`, `mase` |
#'
#' Without `intervals`, each pair of quantiles that lie symmetrically about the median is an
#' interval. Infinite bounds are left out. `mase` is the mean over subjects of [score_mase()], each
#' scaled by the subject's own rows in the fit.
#'
#' @param y Numeric outcomes.
#' @param quantiles Numeric forecasts, with a row for each outcome and a column for each of `tau`.
#' @param tau Distinct numbers from 0 to 1.
#' @param lower,upper Numeric bounds, one for each outcome.
#' @param level A number between 0 and 1, the coverage that the intervals claim.
#' @param object A fit made by [posl()], [mixture()] or [super_learner()]. For
#'   [combine_forecasts()], see its [summary()][risk.posl_combination].
#' @param type `NULL`, `"interval"`, `"event"` or `"point"`.
#' @return A number, or one for each quantile. `score_fit()` returns a data frame.
#' @export
#' @examples
#' y <- c(1, 2, 6)
#' score_coverage(y, lower = c(0, 0, 0), upper = c(4, 4, 4))
#' score_interval(y, lower = c(0, 0, 0), upper = c(4, 4, 4), level = 0.8)
#' score_crps(y, cbind(c(0, 0, 0), 2, 4), tau = c(0.1, 0.5, 0.9))
#' score_wis(y, cbind(c(0, 0, 0), 2, 4), tau = c(0.1, 0.5, 0.9))
score_pinball <- function(y, quantiles, tau) {
  losses <- quantile_losses(loss_pinball(tau))
  x <- complete_part(y = y, quantiles = quantiles, width = length(losses))
  vapply(seq_along(losses), function(q) mean(loss_values(losses[[q]], x[, 1 + q], x[, 1])), 0)
}

#' @rdname score_pinball
#' @export
score_crps <- function(y, quantiles, tau) {
  losses <- score_pinball(y, quantiles, tau)[order(tau)]
  tau <- sort(tau)
  2 * sum(losses * diff(c(0, tau[-1] - diff(tau) / 2, 1)))
}

#' @rdname score_pinball
#' @export
score_wis <- function(y, quantiles, tau) {
  losses <- score_pinball(y, quantiles, tau)
  if (any(abs(sort(tau) + sort(tau, decreasing = TRUE) - 1) > 1e-6)) {
    stop_argument("tau", "symmetric about 0.5", tau, "`score_crps()` takes any quantiles.")
  }
  2 * mean(losses)
}

#' @rdname score_pinball
#' @export
score_coverage <- function(y, lower, upper) {
  x <- complete_part(y = y, lower = lower, upper = upper)
  mean(x[, 2] <= x[, 1] & x[, 1] <= x[, 3])
}

#' @rdname score_pinball
#' @export
score_width <- function(lower, upper) {
  x <- complete_part(lower = lower, upper = upper)
  mean(x[, 2] - x[, 1])
}

#' @rdname score_pinball
#' @export
score_interval <- function(y, lower, upper, level) {
  level <- check_number(level, "level", min = 0, max = 1, open = c("min", "max"))
  x <- complete_part(y = y, lower = lower, upper = upper)
  mean(x[, 3] - x[, 2] + 2 / (1 - level) * (pmax(x[, 2] - x[, 1], 0) + pmax(x[, 1] - x[, 3], 0)))
}

# The arguments side by side, without incomplete rows. The last has `width` columns.
complete_part <- function(..., width = 1) {
  parts <- list(...)
  parts <- Map(as_numbers, parts, names(parts))
  n <- length(parts[[1]])
  widths <- c(rep(1, length(parts) - 1), width)
  for (j in which(lengths(parts) != n * widths)) {
    expected <- sprintf("%s by %s", counted(n, "row"), counted(widths[j], "column"))
    stop_argument(names(parts)[j], expected, parts[[j]])
  }
  joined <- matrix(unlist(parts, use.names = FALSE), n, sum(widths))
  joined[stats::complete.cases(joined), , drop = FALSE]
}

#' @rdname score_pinball
#' @export
score_fit <- function(object, type = NULL) {
  spec <- output_spec(check_judged(object, "object"))
  if (!is.null(type)) type <- check_choice(type, "type", c("interval", "event", "point"))
  if (has_classes(spec)) {
    return(class_scores(object, spec, type))
  }
  if (!is.null(spec$intervals) || length(paired_levels(spec$loss$tau)) > 0) {
    type <- type %||% "interval"
  }
  count <- quantile_count(spec$loss)
  outputs <- (seq_len(target_count(spec)) - 1) * count + central_quantile(spec$loss)
  views <- lapply(outputs, function(i) {
    output_view(object, i, if (identical(type, "interval")) "bounds")
  })
  binary <- all(vapply(pluck(views, "y"), is_binary, NA))
  if (identical(type, "event") && !binary) stop_argument("type", "one that suits numbers", type)
  tables <- Map(function(view, output) {
    scores <- switch(type %||% if (binary) "event" else "point",
      interval = interval_scores(if (is.null(spec$intervals)) {
        with_paired_bounds(view, object, output - central_quantile(spec$loss))
      } else {
        view
      }),
      event = event_scores(scored_rows(view)),
      point = point_scores(view, season_changes(object, view))
    )
    columns <- output_columns(spec, output)
    data.frame(c(columns[names(columns) != "tau"], scores))
  }, views, outputs)
  do.call(rbind, tables)
}

# The view with an interval for each symmetric pair of its target's quantiles, which are the outputs
# that follow the one `before`.
with_paired_bounds <- function(view, object, before) {
  tau <- output_spec(object)$loss$tau
  levels <- paired_levels(tau)
  if (length(levels) == 0) wants_interval("interval", NULL)
  ends <- match(round(c(rbind(1 - levels, 1 + levels)) / 2, 10), round(tau, 10))
  view$bounds <- lapply(before + ends, function(output) output_view(object, output)$forecast)
  replace(view, "levels", list(levels))
}

interval_scores <- function(view) {
  bind_fields(lapply(seq_along(view$levels), function(i) {
    at <- view$weight > 0 & is.finite(view$y + view$bounds[[2 * i]] - view$bounds[[2 * i - 1]])
    y <- view$y[at]
    lower <- view$bounds[[2 * i - 1]][at]
    upper <- view$bounds[[2 * i]][at]
    list(
      level = view$levels[i], n = sum(at), coverage = score_coverage(y, lower, upper),
      width = score_width(lower, upper),
      interval_score = score_interval(y, lower, upper, view$levels[i])
    )
  }))
}
