#' Recursive least squares
#'
#' A linear regression that is brought up to date with every row, in constant memory. It is exactly
#' the weighted ridge regression in which a row's weight shrinks by `forgetting` at each later row.
#' The penalty is never forgotten, so the fit stays stable when a column stops varying.
#'
#' With `start = "pooled"`, an individual learner begins as the regression of all subjects, and
#' `ridge` is the number of rows' worth by which its level and slopes are held to that regression.
#' This is the learner for short series that differ from each other.
#'
#' As a historical learner it pools all subjects, forgets at each time stamp, and ignores `start`.
#'
#' @param forgetting A number above 0 and at most 1. With 1, nothing is forgotten.
#' @param start `"zero"` or `"pooled"`: the coefficients that the learner starts from and shrinks
#'   to.
#' @param ridge A number, at least 0, or `NULL` for 20 from a pooled start and 0 otherwise. See
#'   [lrn_glm()].
#' @inheritParams lrn_glm
#' @inherit lrn_mean return
#' @family learners
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight,
#'   id = "Chick", time = "Time",
#'   individual = list(own = lrn_rls(0.9), shrunk = lrn_rls(0.9, start = "pooled"))
#' )
#' risk(fit)
lrn_rls <- function(forgetting = 1, start = c("zero", "pooled"), ridge = NULL, formula = NULL) {
  forgetting <- check_number(forgetting, "forgetting", min = 0, max = 1, open = "min")
  start <- check_choice(start, "start", c("zero", "pooled"))
  ridge <- check_number(ridge %||% if (start == "pooled") 20 else 0, "ridge", min = 0)
  least_squares_learner(
    "least_squares", "rls",
    part_label("lrn_rls", forgetting = forgetting, start = start, ridge = ridge),
    formula,
    refit = 1, ridge = ridge, forgetting = forgetting, from_pooled = start == "pooled"
  )
}
