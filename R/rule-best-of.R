#' Select among rules online
#'
#' Runs all the rules, and for each row follows the one with the least loss so far, or the first of
#' equals. In a [mixture()], `$parameters$rule` tells which.
#'
#' @param ... Rules, opera's names of rules such as `"BOA"`, or one list of those. With none, they
#'   are `rule_mlpol()`, `rule_boa()` and `rule_fixed_share()`.
#' @inherit rule_convex return seealso
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mix <- mixture(y, experts, model = rule_best_of(rule_convex(), "MLpol", "FS"))
#' table(mix$parameters$rule)
rule_best_of <- function(...) {
  rules <- list(...)
  if (length(rules) == 1 && is.list(rules[[1]]) && !is.object(rules[[1]])) rules <- rules[[1]]
  if (length(rules) == 0) rules <- list(rule_mlpol(), rule_boa(), rule_fixed_share())
  check_limit(length(rules), 100, "The number of rules")
  rules <- unname(lapply(rules, as_rule, arg = "..."))
  if (any(vapply(rules, is_median, NA))) {
    stop_posl(
      "unsupported", "rule_best_of() chooses among weighted means, and rule_median() is not one.",
      "For a median under the best rule's weights, use `rule_median(rule_best_of(...))`.",
      argument = "..."
    )
  }
  rule_part(
    "best_of", sprintf("rule_best_of(%s)", toString(gather(rules, "label"))),
    members = rules, linear = any(gather(rules, "linear")), prior = all(gather(rules, "prior")),
    keeps_rows = any(gather(rules, "keeps_rows")), traces = "rule",
    shown = list(rules = gather(rules, "label"))
  )
}
