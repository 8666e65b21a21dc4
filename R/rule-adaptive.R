#' Rules with a learning rate for each expert
#'
#' These need no tuning and keep no rows. They give the numbers of opera 1.2.0's `"MLpol"`,
#' `"MLewa"`, `"MLprod"` and `"BOA"`.
#'
#' * `rule_mlpol()`: weights in proportion to the positive part of the regret. It takes no prior.
#' * `rule_mlewa()`: exponential weights.
#' * `rule_mlprod()`: products of `1 + eta * regret`. The prior counts in the first row only.
#' * `rule_boa()`: Bernstein online aggregation, exponential weights with a second-order correction.
#'
#' @param version `"1.2.0"` or `"1.2.2"`, the release of opera whose BOA is wanted. The later one
#'   does not bound its rates by the range of the regrets.
#' @inheritParams rule_ewa
#' @inherit rule_convex return seealso
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mixture(y, experts, model = rule_boa("1.2.2"))
#' posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time", rule = rule_mlpol())
rule_mlpol <- function(gradient = NULL) adaptive_rule("mlpol", "MLpol", gradient, prior = FALSE)

#' @rdname rule_mlpol
#' @export
rule_mlewa <- function(gradient = NULL) adaptive_rule("mlewa", "MLewa", gradient)

#' @rdname rule_mlpol
#' @export
rule_mlprod <- function(gradient = NULL) adaptive_rule("mlprod", "MLprod", gradient)

#' @rdname rule_mlpol
#' @export
rule_boa <- function(version = c("1.2.0", "1.2.2"), gradient = NULL) {
  if (check_choice(version, "version", c("1.2.0", "1.2.2")) == "1.2.0") {
    return(adaptive_rule("boa", "BOA", gradient))
  }
  adaptive_rule("unbounded_boa", "BOA", gradient, label = part_label("rule_boa", version = version))
}

adaptive_rule <- function(name, model, gradient, label = sprintf("rule_%s()", name), ...) {
  rule_part(name, label, model, gradient = gradient, traces = "experts", ...)
}
