# What the entry points need to know of a rule, beside what the core reads.
#
#   model       its name in opera, for the field `model`
#   gradient    TRUE, FALSE or NULL (as the caller says) if it can use the gradient trick, else NA
#   needs       "gradient" or "square", if it needs that of the loss
#   linear      whether its weights need not lie on the simplex
#   prior       whether it can start from a prior
#   keeps_rows  whether it goes over past rows again in mixture()
#   shown       its fixed settings, for the field `parameters`
#   logit       whether it combines logits
#   traces      which of its settings change from row to row
rule_part <- function(name, label, model = label, parameters = NULL, ..., gradient = NA,
                      needs = NULL, linear = FALSE, prior = TRUE, keeps_rows = FALSE,
                      shown = list(), traces = NULL) {
  if (!is.null(gradient) && !identical(gradient, NA)) check_flag(gradient, "gradient")
  new_part(
    "posl_rule", name, label, parameters,
    model = model, gradient = gradient, needs = needs, linear = linear, prior = prior,
    keeps_rows = keeps_rows, shown = shown, traces = traces, ...
  )
}

# Settles the gradient trick, and refuses a loss or decay that the rule is not defined for.
# `gradient` is what the caller asked for, or NULL for the trick if the loss allows it.
bind_rule <- function(rule, loss, decay, gradient = NULL) {
  refuse <- function(part, mend) {
    problem <- sprintf("%s does not work with %s.", rule$label, part$label)
    stop_posl("unsupported", problem, mend, argument = "rule")
  }
  if ("square" %in% rule$needs && loss$name != "square") {
    refuse(loss, "Use `loss_square()`, or another rule.")
  }
  if (!is.null(rule$functions) && decay$name != "none") {
    refuse(decay, "Let the rule's own `update` do the forgetting.")
  }
  if (rule$name == "convex") rule$name <- convex_solver(loss)
  if ("gradient" %in% rule$needs) require_gradient(loss, rule$label)
  if (!identical(rule[["gradient"]], NA)) {
    gradient <- rule[["gradient"]] %||% gradient %||% has_gradient(loss)
    if (gradient) require_gradient(loss, rule$label)
    rule$parameters <- c(rule$parameters, gradient = as.double(gradient))
  }
  rule$members <- lapply(rule$members, bind_rule, loss, decay, gradient)
  rule$logit <- settle_scale(rule, loss, refuse)
  rule
}

# Whether any prior will do. A choice among rules may have members that need one on the simplex.
takes_free_prior <- function(rule) rule$linear && !identical(rule$traces, "rule")

runs_in_r <- function(rule) {
  !is.null(rule$functions) || any(vapply(rule$members, runs_in_r, NA))
}

# The rule as the core reads it. Its callbacks live for one call.
rule_for_core <- function(rule, loss) {
  if (!is.null(rule$functions)) rule$callback <- rule_callback(rule, loss)
  rule$members <- lapply(rule$members, rule_for_core, loss)
  rule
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

# What the core needs to run a rule, for each quantile. Work that calls R code stays on one thread.
rule_settings <- function(rule, loss, decay, threads) {
  if (isTRUE(rule$logit)) loss$name <- "logistic"
  losses <- quantile_losses(loss)
  rules <- rep(list(rule), length(losses))
  if (!is.null(loss$functions) || runs_in_r(rule)) {
    rules <- Map(rule_for_core, rules, losses)
    losses <- lapply(losses, loss_for_core)
    threads <- 1
  }
  list(
    rules = rules, losses = losses, decay = decay, threads = threads, instructions = instructions()
  )
}
