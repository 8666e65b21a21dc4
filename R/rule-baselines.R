#' Simple rules to compare with
#'
#' The baselines of Liu and Hauskrecht (2017).
#'
#' * `rule_average()`: equal weights, or the prior.
#' * `rule_inverse_error()`: weights in inverse proportion to the candidates' summed losses.
#' * `rule_multiplicative()`: each row multiplies a weight by `1 - eta * loss / largest_loss`. The
#'   forecast is the weighted mean, where the paper draws one candidate by these weights.
#'
#' Their other two are `rule_select()`, which is follow-the-leader, and
#' `rule_ewa(eta, gradient = FALSE)`, which is Hedge. Their own method, weighted follow-the-leader,
#' is `rule_select()` with `pool_none()` and a [decay_gaussian()] or [decay_exponential()].
#'
#' @param eta A number above 0 and below 1.
#' @param largest_loss A positive number, at which losses are capped, or `NULL` for the largest so
#'   far.
#' @inherit rule_convex return seealso
#' @inherit lrn_dlm references
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' rules <- list(rule_average(), rule_inverse_error(), rule_multiplicative())
#' sapply(rules, function(rule) mixture(y, experts, rule)$loss)
rule_average <- function() rule_part("average", "rule_average()")

#' @rdname rule_average
#' @export
rule_inverse_error <- function() rule_part("inverse_error", "rule_inverse_error()", prior = FALSE)

#' @rdname rule_average
#' @export
rule_multiplicative <- function(eta = 0.5, largest_loss = NULL) {
  eta <- check_number(eta, "eta", min = 0, max = 1, open = c("min", "max"))
  rule_part(
    "multiplicative", part_label("rule_multiplicative", eta = eta),
    parameters = c(eta = eta, largest = check_rate(largest_loss, "largest_loss") %||% NA),
    shown = list(eta = eta)
  )
}
