#' Settings that do not change the method
#'
#' The option `posl.threads` sets the default number of threads. The rules use the widest vector
#' instructions that the processor has, which can change the last digits of their results;
#' `options(posl.instructions = "portable")`, `"avx2"` or `"avx512"` chooses them.
#'
#' @param threads A whole number. Native learners and the rule use up to this many threads. The
#'   results do not depend on it.
#' @param keep What the fit logs about each row. `"all"` keeps the forecasts, the candidates'
#'   forecasts and the weights. `"forecasts"` keeps what [fitted()][fitted.posl_fit] and
#'   `residuals()` need. With `"none"`, the fit does not grow with the stream, unless a learner
#'   keeps its rows; [risk()], `coef()`, `predict()` and `forecast()` still work.
#' @param distribute `TRUE` to run the learners that are written in R on your \pkg{future} plan: by
#'   groups of subjects, by folds, by fits and by learners. Each worker needs posl and the learners'
#'   packages, and is sent only what its share needs. The results are those of a local run. Native
#'   learners and the rule stay in this process, unless the fit is cut into [posl_partitions()].
#' @param progress `TRUE` or `FALSE`. Whether a call that takes over two seconds shows its
#'   progress. If it is not given, each call does so only in an interactive R.
#' @param seed A whole number. Learners written in R are seeded from it, by learner, subject and
#'   step, so their results do not depend on how the rows are cut into calls. R's own random number
#'   stream is left as it was.
#' @param lateness `NULL`, or a length of time, counted back from the latest time that the fit has
#'   seen: a number in the units of the time column, a `difftime`, or text such as `"7 days"`.
#'   Within it, [update()][update.posl_fit] takes late, corrected and repeated rows.
#' @param bad_rows What to do with rows that cannot be used, such as those without a time or too far
#'   back: `"stop"` with an error, or `"skip"` them with one warning.
#' @return Settings for the `control` argument of [posl()], [super_learner()] and
#'   [combine_forecasts()].
#' @export
#' @examples
#' nile <- data.frame(flow = as.numeric(Nile))
#' posl(flow ~ lags(flow, 1), nile, control = posl_control(threads = 1, keep = "none"))
posl_control <- function(threads = getOption("posl.threads", 2),
                         keep = c("all", "forecasts", "none"),
                         distribute = FALSE, progress = interactive(), seed = 1,
                         lateness = NULL, bad_rows = c("stop", "skip")) {
  if (check_flag(distribute, "distribute")) check_package("future", "`distribute = TRUE`")
  structure(
    list(
      threads = check_count(threads, "threads", max = 1024),
      keep = check_choice(keep, "keep", c("all", "forecasts", "none")),
      distribute = distribute,
      progress = if (!missing(progress)) check_flag(progress, "progress"),
      seed = sprintf("%.0f", check_count(seed, "seed", min = -Inf)),
      lateness = if (!is.null(lateness)) check_duration(lateness, "lateness", zero = TRUE),
      bad_rows = check_choice(bad_rows, "bad_rows", c("stop", "skip"))
    ),
    class = "posl_control"
  )
}

# The vector instructions to use; see ?posl_control.
instructions <- function() {
  available <- core_instructions()
  wanted <- getOption("posl.instructions")
  if (is.null(wanted)) {
    available[length(available)]
  } else {
    check_choice(wanted, "posl.instructions", available)
  }
}
