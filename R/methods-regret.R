#' Regret against the best sequence of experts
#'
#' The total loss of the forecasts that were made, less that of the best sequence of experts in
#' hindsight that changes expert at most `switches` times. It covers the scored rows, and needs
#' `keep = "all"`. Each subject has a sequence of its own, and their regrets are summed.
#'
#' A sequence cannot use an expert who sleeps or has not joined yet. If that forces more switches
#' than are allowed, the regret is `-Inf`.
#'
#' @param object A fit made by [posl()], [online_sl()] or [mixture()].
#' @param switches Whole numbers of at least 0.
#' @param learner `NULL`, or the name of an [lrn_growing()] in the library, for its regret against
#'   its own experts. With `NULL` the fit is compared with its candidates, unless the only one is
#'   such a learner.
#' @return A number for each of `switches`, or a matrix with a column for each of several horizons
#'   or quantiles.
#' @inherit lrn_growing references
#' @export
#' @examples
#' nile <- data.frame(flow = as.numeric(Nile))
#' fit <- online_sl(flow ~ 1, nile, lrn_growing(lrn_mean(), epoch = 10))
#' tracking_regret(fit, switches = 0:2)
tracking_regret <- function(object, switches, learner = NULL) {
  check_given(switches, "switches")
  if (!is.numeric(switches) || length(switches) == 0) stop_argument("switches", "numbers", switches)
  switches <- vapply(switches, check_count, 0, arg = "switches", min = 0, infinite = TRUE)
  if (!inherits(object, c("posl_fit", "posl_mixture"))) {
    stop_argument("object", "a fit of `posl()`, `online_sl()` or `mixture()`", object)
  }
  spec <- output_spec(object)
  views <- lapply(
    seq_len(output_count(spec)), output_view,
    object = object, parts = "candidates", what = "candidates"
  )
  if (inherits(object, "posl_fit")) {
    views <- views_within(views, check_fit(object), learner)
  } else if (!is.null(learner)) {
    stop_argument("learner", "NULL for a mixture", learner)
  }
  stack_last(lapply(views, view_regret, switches), output_table(spec)$name)
}

view_regret <- function(view, switches) {
  view <- take_rows(view, order(view$time))
  losses <- view$weight * loss_matrix(view$loss, column_matrix(view$candidates), view$y)
  made <- view$weight * loss_values(view$loss, view$forecast, view$y)
  scored <- which(view$weight > 0 & !is.na(made) & rowSums(!is.na(losses)) > 0)
  losses[is.na(losses)] <- Inf
  regret <- rep(sum(made[scored]), length(switches))
  for (at in split(scored, view$series[scored])) {
    most <- min(max(switches), length(at) - 1)
    check_limit(most * length(at) * ncol(losses), 2e11, "Switches times rows times experts")
    least <- core_shifting(matrix_columns(losses[at, , drop = FALSE]), length(at), most)
    regret <- regret - least[pmin(switches, most) + 1]
  }
  regret
}

# The views of a growing ensemble beside its own experts, if the `learner` or the whole library is
# one.
views_within <- function(views, fit, learner) {
  names <- fit$spec$library$names
  if (identical(names, growing_names(fit)) && length(names) == 1) learner <- learner %||% names
  if (is.null(learner)) {
    return(views)
  }
  rows <- open_log(fit, "all", "experts")(function(entry) entry$row)
  Map(function(view, inner) {
    view$forecast <- view$candidates[[learner]]
    view$candidates <- named_columns(inner$candidates[rows, , drop = FALSE])
    view
  }, views, logged_experts_of(fit, learner))
}
