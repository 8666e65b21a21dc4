#' Recursive least squares
#'
#' A linear regression that is brought up to date with every row, and can forget old rows. With
#' `forgetting = 0.99`, a row that is 69 rows old counts half as much as the newest, so the
#' coefficients can follow slow changes. Its memory use does not grow with the stream.
#'
#' The fit is exactly the weighted ridge regression in which each row's weight is multiplied by
#' `forgetting` at every later row. The ridge penalty does not fade, so the fit stays stable when a
#' column stops varying.
#'
#' For short series that differ from each other, use it as an individual learner with
#' `start = "pooled"`. Each subject then starts with the coefficients of the regression on all
#' subjects, and moves toward its own as its rows come in. With `ridge = 20`, the pooled intercept
#' and slopes count about as much as 20 of the subject's rows.
#'
#' As a historical learner it is fitted to all subjects together, applies `forgetting` once for each
#' time stamp, and ignores `start`.
#'
#' @param forgetting A number above 0 and at most 1. With 1, nothing is forgotten.
#' @param start `"zero"` or `"pooled"`: the coefficients that the learner starts from, and that the
#'   penalty shrinks it toward.
#' @param ridge A number of at least 0: the strength of the penalty, as a number of rows; see
#'   [lrn_glm()]. `NULL` is 20 with `start = "pooled"`, and 0 otherwise.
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
