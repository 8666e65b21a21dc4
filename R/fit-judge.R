# What compare_risk() and score_fit() need to know of a fit's times.

#' @export
rivals_view.posl_fit <- function(object, output) {
  fit <- check_fit(object)
  view <- scored_view(fit, output)
  roles <- c(fit$spec$library$roles, if (isTRUE(fit$spec$baseline)) "baseline")
  with_baselines(view, roles, view$y[origin_rows(fit$spec, view, output)])
}

# For each row of an output's view, the last of its subject's `known` rows at its origin.
origin_rows <- function(spec, view, output, known = !is.na(view$y)) {
  layout <- spec$layout
  horizon <- output_table(spec)$horizon[output]
  if (is_timed(spec)) {
    return(earlier_rows(view, view$time, horizon * layout$horizon_unit$size, known))
  }
  earlier_rows(view, if (!is.null(layout$step)) view_slots(view, layout), horizon, known)
}

view_slots <- function(view, layout) time_slots(view$time, layout)

#' @export
season_changes.posl_fit <- function(object, view) {
  layout <- check_fit(object)$spec$layout
  if (is.null(layout$period)) {
    return(NextMethod())
  }
  period <- round(layout$period[1])
  slot <- view_slots(view, layout)
  before <- earlier_rows(view, slot, period)
  ifelse(slot - slot[before] == period, view$y - view$y[before], NA)
}
