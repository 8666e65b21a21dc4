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
  scored <- !is.null(object$spec$intervals) && object$spec$control$keep != "none"
  if (scored) summary$intervals <- score_fit(object)
  summary
}

# Leaves out the scores of the intervals, which take a pass over the whole log.
brief_summary <- function(fit) {
  spec <- fit$spec
  roles <- table(
    factor(spec$library$roles, union(c("historical", "individual"), spec$library$roles))
  )
  keepers <- spec$library$names[which(gather(library_learners(spec$library), "keeps_rows"))]
  retired <- retired_names(fit)
  panel <- fit$state$panel
  gone <- sum(panel$retired)
  if (startsWith(spec$rule$name, "convex_")) keepers <- c(keepers, spec$rule$label)
  settings <- c(
    Formula = spec$formula, Event = events_text(spec),
    Stream = paste0(
      counted(panel$rows, "row"), " of ", counted(panel$subjects + gone, "subject"),
      if (gone > 0) sprintf(", %.0f retired", gone)
    ),
    Learners = paste(roles, names(roles), collapse = ", "),
    `Keep rows` = if (!all(keepers %in% retired)) enumerate(setdiff(keepers, retired)),
    Retired = if (length(retired) > 0) enumerate(retired),
    Weights = toString(c(spec$rule$label, spec$pooling$label, decay_in_force(fit))),
    Loss = spec$loss$label,
    Intervals = spec$intervals$label
  )
  structure(
    list(
      rows = fit$state$panel$rows, subjects = fit$state$panel$subjects, settings = settings,
      risk = risk(fit), title = spec$title %||% "Personalized online super learner",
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
  risk <- summary$risk
  lane <- join_names(risk$outcome, if (length(unique(risk$horizon)) > 1) paste0("h", risk$horizon))
  lines <- vapply(split(risk, factor(lane %||% 1, unique(lane %||% 1))), function(table) {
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

print_warning <- function(text) if (!is.null(text)) cat("\n", text, "\n", sep = "")

print_table <- function(table) {
  if (!is.null(table)) {
    if (all(table$horizon == 1)) table$horizon <- NULL
    cat("\n")
    print(table, digits = 4, row.names = FALSE)
  }
}

print_settings <- function(title, settings) {
  cat(cli::style_bold(title), "\n", sep = "")
  cat(paste0(format(paste0(names(settings), ":")), " ", settings, "\n"), sep = "")
}
