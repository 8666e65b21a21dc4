#' Weights that depend on covariates
#'
#' Each candidate has a score that is linear in the covariates, and the weights are the softmax of
#' the scores. So a new subject starts with the weights that suited others like it. This is the
#' conditional meta-learning in section 4.3 of Malenica et al. (2021).
#'
#' The scores take an AdaGrad step for each row, on covariates that are standardised as they come.
#' Baseline covariates vary only between subjects, so they act through the population's losses:
#' use any pooling but [pool_none()]. A decay keeps the steps large, so that the weights forget.
#'
#' [mixture()] has no covariates, and takes only `~ 1`. In [super_learner()], `coef()` gives the
#' mean weights of the rows.
#'
#' @param covariates A one-sided formula, with any terms that the fit's formula may have.
#' @param rate A positive number, the size of the first steps.
#' @inherit rule_convex return seealso
#' @inherit pool_adaptive references
#' @family rules
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time",
#'   rule = rule_softmax(~Diet), pooling = pool_full()
#' )
#' round(coef(fit)[c("1", "21", "31", "41"), ], 2)
rule_softmax <- function(covariates = ~1, rate = 1) {
  if (!rlang::is_formula(covariates, lhs = FALSE)) {
    stop_argument("covariates", "a one-sided formula, such as `~ age + sex`", covariates)
  }
  rule_part(
    "softmax", sprintf("rule_softmax(%s)", deparse1(covariates)),
    parameters = c(rate = check_number(rate, "rate", min = 0, open = "min")), needs = "gradient",
    covariates = if (length(all.vars(covariates)) > 0) covariates
  )
}

has_covariates <- function(rule) {
  !is.null(rule$covariates) || any(vapply(rule$members, has_covariates, NA))
}

# Gives a rule the `blocks` of the design that it and its members read.
plan_rule <- function(rule, planner) {
  if (!has_covariates(rule)) {
    return(rule)
  }
  rule$members <- lapply(rule$members, plan_rule, planner)
  own <- if (!is.null(rule$covariates)) plan_learner(planner, rule$covariates)
  rule$blocks <- unique(c(own, gather(rule$members, "blocks")))
  rule$covariates <- NULL
  rule
}

# Tells each rule which of the `design`'s columns are its own.
rule_with_columns <- function(rule, design) {
  if (!is.null(rule$blocks)) {
    rule$vectors$columns <- as.double(which(design$block %in% rule$blocks))
    rule$members <- lapply(rule$members, rule_with_columns, design)
  }
  rule
}
