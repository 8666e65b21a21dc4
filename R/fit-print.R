#' Describe a fit
#'
#' `print()` shows what was fitted and how the ensemble compares with its best learner. `summary()`
#' adds the table of [risk()].
#'
#' @param x,object A fit made by [posl()], or its summary.
#' @param ... Ignored.
#' @return `print()` returns its argument, invisibly. `summary()` returns a list of class
#'   `posl_summary` with the number of `rows` and `subjects`, the `settings` as text, and the `risk`
#'   table.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' fit
#' summary(fit)
summary.posl_fit <- function(object, ...) {
  fit <- check_fit(object)
  spec <- fit$spec
  roles <- table(factor(spec$library$roles, c("historical", "individual")))
  keepers <- spec$library$names[gather(library_learners(spec$library), "keeps_rows")]
  settings <- c(
    Formula = spec$formula,
    Stream = paste(
      counted(fit$state$panel$rows, "row"), "of", counted(fit$state$panel$subjects, "subject")
    ),
    Learners = paste(roles, names(roles), collapse = ", "),
    `Keep rows` = if (length(keepers) > 0) enumerate(keepers),
    Weights = paste(gather(spec[c("rule", "pooling", "decay")], "label"), collapse = ", "),
    Loss = spec$loss$label
  )
  structure(
    list(
      rows = fit$state$panel$rows, subjects = fit$state$panel$subjects, settings = settings,
      risk = risk(fit)
    ),
    class = "posl_summary"
  )
}

#' @rdname summary.posl_fit
#' @export
print.posl_fit <- function(x, ...) {
  summary <- summary(x)
  tables <- split(summary$risk, summary$risk$horizon)
  lines <- vapply(tables, function(table) {
    if (is.na(table$risk[1])) {
      return("no row has been scored")
    }
    best <- 1 + which.min(replace(table$risk[-1], is.na(table$risk[-1]), Inf))
    shown <- format(table$risk[c(1, best)], digits = 4, trim = TRUE)
    sprintf("%s (best learner: %s, %s)", shown[1], table$learner[best], shown[2])
  }, "")
  names(lines) <- if (length(lines) == 1) "Risk" else paste0("Risk, h", names(lines))
  print_settings("Personalized online super learner", c(summary$settings, lines))
  invisible(x)
}

#' @rdname summary.posl_fit
#' @export
print.posl_summary <- function(x, ...) {
  print_settings("Personalized online super learner", x$settings)
  table <- x$risk
  table$weight <- ifelse(is.na(table$weight), "", sprintf("%.3f", table$weight))
  if (all(table$horizon == 1)) table$horizon <- NULL
  cat("\n")
  print(table, digits = 4, row.names = FALSE)
  unscored <- x$rows - table$n[1]
  if (unscored > 0) {
    cat("\nNot scored: ", counted(unscored, "row"), "; see ?risk.\n", sep = "")
  }
  invisible(x)
}

print_settings <- function(title, settings) {
  cat(cli::style_bold(title), "\n", sep = "")
  cat(paste0(format(paste0(names(settings), ":")), " ", settings, "\n"), sep = "")
}
