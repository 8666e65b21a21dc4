#' Weights by stochastic gradient descent
#'
#' Takes one projected step on the simplex for each row, in constant memory and under any loss that
#' has a gradient. If the step would raise the row's loss, it is halved until it does not. These are
#' the weights of Benkeser et al. (2018). After 1,000 rows, and without a decay, a step waits for a
#' batch of 0.1% of the rows so far, at most 16.
#'
#' A first-order step is the gradient times `rate`, over the root of the summed squared lengths of
#' all gradients so far. A second-order step is Newton's, times `rate`, with the summed curvature of
#' all rows so far. It costs more with many candidates, and tells similar ones apart much sooner. A
#' decay fades these sums, so the steps stay large and the weights forget.
#'
#' @param order 1 or 2.
#' @param scale `"identity"` combines the forecasts. `"logit"` combines their logits within the
#'   bounds of [loss_log()], which must be the loss.
#' @param rate A positive number.
#' @inherit rule_convex return seealso
#' @inherit online_sl references
#' @family rules
#' @export
#' @examples
#' set.seed(1)
#' x <- rnorm(2000)
#' y <- rbinom(2000, 1, plogis(x))
#' experts <- cbind(timid = plogis(x / 2), bold = plogis(2 * x))
#' coef(mixture(y, experts, rule_sgd(scale = "logit"), loss_log()))
rule_sgd <- function(order = 2, scale = c("identity", "logit"), rate = 1) {
  shown <- list(
    order = check_count(order, "order", max = 2),
    scale = check_choice(scale, "scale", c("identity", "logit")),
    rate = check_number(rate, "rate", min = 0, open = "min")
  )
  rule_part(
    paste0("sgd", order), do.call(part_label, c("rule_sgd", shown)),
    parameters = c(rate = shown$rate), needs = "gradient", shown = shown,
    logit = shown$scale == "logit"
  )
}

# Whether a rule, whose members are bound, combines logits. Then it is given logits and their loss.
settle_scale <- function(rule, loss, refuse) {
  logit <- isTRUE(rule$logit) || any(gather(rule$members, "logit"))
  if (logit && loss$name != "log") refuse(loss, "The logit scale needs `loss_log()`.")
  for (member in rule$members) {
    if (logit && !member$logit && member$name != "select") {
      refuse(member, "All rules but `rule_select()` must combine on one scale.")
    }
  }
  logit
}

to_rule_scale <- function(x, weighting) {
  if (!isTRUE(weighting$rule$logit)) {
    return(x)
  }
  range <- weighting$loss$range
  if (is.list(x)) lapply(x, to_rule_scale, weighting) else core_logit(x, range[1], range[2])
}

from_rule_scale <- function(x, weighting) {
  if (!isTRUE(weighting$rule$logit)) {
    return(x)
  }
  range <- weighting$loss$range
  if (is.list(x)) lapply(x, from_rule_scale, weighting) else range[1] + diff(range) / (1 + exp(-x))
}
