#' Weights by skill, and medians
#'
#' Two rules for candidates that come and go, and of which some are poor.
#'
#' `rule_skill()` gives more weight to those who have done better. A candidate's skill is its loss
#' over the candidates' typical loss, on just the rows in which it was awake. So it gains nothing
#' by skipping hard rows. With a temperature `theta` of 10, a candidate whose skill is 10% worse
#' than the best gets `exp(-1)` times the best one's weight. A newcomer starts as a typical
#' candidate, and before any loss the weights are equal.
#'
#' By default several temperatures run side by side, and the rule moves to those whose forecasts
#' have done best. Some of them also follow the gradient of the combined forecast's loss. That finds
#' a poor candidate who makes up for the others' errors, which skill alone cannot.
#'
#' `rule_median()` takes the median of the candidates' forecasts. With `weights`, it takes their
#' weighted median, under the weights that another rule gives. The weights that it reports are 1 for
#' the middle candidate of each row, or a half each for the middle two; those of a
#' [super_learner()] are the weights that the median is taken under.
#'
#' @param theta `NULL`, or temperatures of at least 0 to choose from, which use skill alone. 0 gives
#'   equal weights.
#' @param gradient `TRUE` or `FALSE`: whether the default temperatures also follow the gradient.
#'   With `NULL`, they do if the loss has one.
#' @param weights `NULL` for the plain median, or a rule whose weights are not negative, such as
#'   `rule_skill()`.
#' @inherit rule_convex return seealso
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' rules <- list(rule_skill(), rule_skill(theta = 2), rule_median(), rule_median(rule_skill()))
#' sapply(rules, function(rule) mixture(y, experts, rule)$loss)
rule_skill <- function(theta = NULL, gradient = NULL) {
  if (is.null(theta)) {
    return(rule_part("skill", "rule_skill()", vectors = skill_variants, gradient = gradient))
  }
  theta <- check_numbers(theta, "theta", min = 0, max = 1e6, most = 50)
  if (!is.null(gradient) && check_flag(gradient, "gradient")) {
    stop_argument("gradient", "NULL or FALSE when `theta` is given", gradient)
  }
  none <- numeric(length(theta))
  rule_part(
    "skill", part_label("rule_skill", theta = theta),
    vectors = list(thetas = theta, slopes = none, contrasts = none, handicaps = none),
    shown = list(theta = theta)
  )
}

# See src/core/rules/skill.h. The first three suit many candidates. Equal weights, and nearly all
# weight on the best, must show that they do better. The last is the gradient alone, for a few.
skill_variants <- list(
  thetas = c(5, 10, 15, 0, 40, 0), slopes = c(0, 0, 0, 0, 0, 0.4),
  contrasts = c(4, 8, 16, 0, 0, 0), handicaps = c(0, 0, 0, 1, 2, 0)
)

#' @rdname rule_skill
#' @export
rule_median <- function(weights = NULL) {
  label <- "rule_median()"
  if (!is.null(weights)) {
    check_part(weights, "weights", "posl_rule", "rule_skill()")
    if (weights$linear || weights$name == "median") {
      stop_argument("weights", "a rule for a mean, whose weights are not negative", weights$label)
    }
    label <- sprintf("rule_median(%s)", weights$label)
  }
  weights <- weights %||% rule_average()
  rule_part(
    "median", label,
    members = list(weights), prior = weights$prior, keeps_rows = weights$keeps_rows,
    shown = weights$shown, traces = weights$traces
  )
}

is_median <- function(rule) rule$name == "median"

# The rule that gives the weights.
mean_rule <- function(rule) if (is_median(rule)) rule$members[[1]] else rule

# A median depends on its row, and weights are set before that comes. So it is taken afterwards:
# `result` has the `forecasts` and `weights` of the mean, for each quantile.
as_medians <- function(result, candidates) {
  medians <- Map(core_row_medians, candidates, result$weights)
  result[c("forecasts", "weights")] <- list(pluck(medians, "forecast"), pluck(medians, "weights"))
  result
}
