# What an outcome of classes asks of the other arguments, in every entry point.

# The rules whose weights lie on the simplex and do not depend on the row's own candidates. A rule
# sees the probabilities of the observed class, so any other would look ahead.
class_rules <- c(
  "convex_smooth", "select", "average", "inverse_error", "multiplicative", "softmax", "sgd1",
  "sgd2", "ewa", "fixed_share", "boa", "mlpol", "mlprod", "mlewa", "ogd", "ftrl", "calibrated",
  "averaged", "best_of"
)

serves_classes <- function(rule) {
  rule$name %in% class_rules && !rule$linear && !isTRUE(rule$logit) &&
    all(vapply(rule$members, serves_classes, NA))
}

# `others` are the arguments that must have been left out, by name.
check_class_call <- function(classes, loss, rule, others) {
  refuse <- function(argument, what, mend) {
    problem <- sprintf(
      "%s cannot be used with `%s`, an outcome of %d classes.", what, code_text(classes$outcome),
      length(classes$levels)
    )
    stop_posl("unsupported", problem, mend, argument = argument)
  }
  check_part(loss, "loss", "posl_loss", "loss_log()")
  if (loss$name != "log" || !identical(loss$range, c(0, 1))) {
    refuse("loss", loss$label, "Leave out `loss`: classes are scored by the log loss.")
  }
  for (argument in names(others)[lengths(others) > 0]) {
    refuse(argument, ticked(argument), "Leave it out.")
  }
  check_part(rule, "rule", "posl_rule", "rule_convex()")
  if (rule$linear || !serves_classes(bind_rule(rule, loss, decay_none()))) {
    refuse("rule", rule$label, "Use a rule that averages probabilities, such as `rule_convex()`.")
  }
}

classes_text <- function(spec) if (has_classes(spec)) enumerate(class_levels(spec), 8)

# outcome_classes() for the result of unpack_call().
given_classes <- function(given, history = NULL) {
  tables <- Filter(Negate(is.null), list(given$data, history))
  outcome_classes(given$formula, lapply(tables, with_columns, given$outcome))
}
