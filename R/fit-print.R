#' Describe a fit
#'
#' `print()` shows what was fitted and how the ensemble compares with its best learner. `summary()`
#' adds the table of [risk()]. Both say so if the median subject's loss is over 1.2 times that of
#' repeating its last value.
#'
#' @param x,object A fit made by [posl()], or its summary.
#' @param ... Ignored.
#' @return `print()` returns its argument, invisibly. `summary()` returns a list of class
#'   `posl_summary` with the number of `rows` and `subjects`, the `settings` as text, the `risk`
#'   table and, with intervals, their scores in `intervals`.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' fit
#' summary(fit)
summary.posl_fit <- function(object, ...) {
  summary <- brief_summary(check_fit(object))
  summary$risk$se <- risk_errors(check_fit(object))
  scored <- !is.null(object$spec$intervals) && object$spec$control$keep != "none"
  if (scored) summary$intervals <- score_fit(object)
  summary
}

# Leaves out the standard errors and the scores of the intervals, which take a pass over the whole
# log.
brief_summary <- function(fit) {
  spec <- fit$spec
  roles <- table(
    factor(spec$library$roles, union(c("historical", "individual"), spec$library$roles))
  )
  learners <- fit_learners(spec)
  keepers <- gather(learners, "id")[gather(learners, "keeps_rows")]
  retired <- unlist(lapply(c(list(fit), joined_fits(fit)), retired_names))
  panel <- fit$state$panel
  gone <- panel$retired
  for (weighting in weightings(spec)) {
    exact <- keeps_all_rows(weighting$rule)
    if (exact && weighting$decay$name != "window") keepers <- union(keepers, weighting$rule$label)
  }
  settings <- c(
    Formula = spec$formula, Event = events_text(spec), Classes = classes_text(spec),
    Stream = paste0(
      counted(panel$rows, "row"), " of ", counted(panel$subjects + gone, "subject"),
      if (gone > 0) sprintf(", %.0f retired", gone)
    ),
    season_lines(spec$layout),
    Horizon = horizon_text(spec),
    Learners = paste(roles, names(roles), collapse = ", "),
    `Keep rows` = if (!all(keepers %in% retired)) enumerate(setdiff(keepers, retired)),
    Retired = if (length(retired) > 0) enumerate(retired),
    Weights = toString(c(spec$rule$label, spec$pooling$label, decay_in_force(fit))),
    Loss = spec$loss$label, Lateness = lateness_text(spec$control$lateness),
    Intervals = spec$intervals$label
  )
  structure(
    list(
      rows = fit$state$panel$rows, subjects = fit$state$panel$subjects, settings = settings,
      risk = running_risk(fit), title = spec$title %||% "Personalized online super learner",
      intervals = NULL
    ),
    class = "posl_summary"
  )
}

#' @rdname summary.posl_fit
#' @export
print.posl_fit <- function(x, ...) {
  print_briefly(brief_summary(check_fit(x)))
  invisible(x)
}

# The risks of several quantiles are averaged.
print_briefly <- function(summary) {
  risk <- summary$risk[summary$risk$role != "baseline", ]
  several <- length(unique(risk$horizon)) > 1
  target <- join_names(risk$outcome, if (several) paste0("h", risk$horizon))
  lines <- vapply(split(risk, factor(target %||% 1, unique(target %||% 1))), function(table) {
    risks <- tapply(table$risk, factor(table$learner, unique(table$learner)), mean)
    if (is.na(risks[1])) {
      return("no row has been scored")
    }
    best <- 1 + which.min(replace(risks[-1], is.na(risks[-1]), Inf))
    shown <- format(risks[c(1, best)], digits = 4, trim = TRUE)
    sprintf("%s (best learner: %s, %s)", shown[1], names(risks)[best], shown[2])
  }, "")
  names(lines) <- if (length(lines) == 1) "Risk" else paste0("Risk, ", names(lines))
  print_settings(summary$title, c(summary$settings, lines))
  print_warning(losing_text(risk))
}

#' @rdname summary.posl_fit
#' @export
print.posl_summary <- function(x, ...) {
  print_settings(x$title, x$settings)
  table <- x$risk
  table$weight <- ifelse(is.na(table$weight), "", sprintf("%.3f", table$weight))
  print_table(table)
  print_table(x$intervals)
  unscored <- x$rows - max(table$n)
  if (unscored > 0) {
    cat("\nNot scored: ", counted(unscored, "row"), "; see ?risk.\n", sep = "")
  }
  print_warning(losing_text(x$risk))
  invisible(x)
}

# What the forecasts of a fit's outcomes of two levels are the chances of, or NULL.
events_text <- function(spec) {
  events <- unlist(lapply(each_outcome(spec), function(own) {
    levels <- own$plan$event_levels
    if (!is.null(levels)) paste(code_text(own$plan$outcome), "is", quoted(levels[2]))
  }))
  if (!is.null(events)) toString(events)
}

# The historical candidates that have retired at the first horizon.
retired_names <- function(fit) {
  states <- fit$state$targets[[1]]$learners$shared[shared_places(fit$spec$library)]
  retired <- vapply(states, function(state) isTRUE(is.finite(state$record[, "retired"])), NA)
  fit$spec$library$names[which(retired)]
}

# The fit's decay, as it was last chosen for the first output.
decay_in_force <- function(fit) {
  decay <- fit$spec$decay
  if (!is_tuned(decay)) {
    return(decay$label)
  }
  paste(
    decay$grid[[fit$state$targets[[1]]$rule$chosen]]$label, "chosen", sub("h", "on h", decay$choose)
  )
}

lateness_text <- function(lateness) {
  days <- inherits(lateness, "difftime") && as.double(lateness, units = "days") >= 1
  if (days) units(lateness) <- "days"
  if (!is.null(lateness)) format(lateness, digits = 3)
}
