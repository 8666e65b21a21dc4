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
  members <- rule$members
  !is.null(rule$functions) || (length(members) > 0 && any(vapply(members, runs_in_r, NA)))
}

# The rule as the core reads it. Its callbacks live for one call.
rule_for_core <- function(rule, loss) {
  if (!is.null(rule$functions)) rule$callback <- rule_callback(rule, loss)
  rule$members <- lapply(rule$members, rule_for_core, loss)
  rule
}

# What the core needs to run a rule, for each quantile. Work that calls R code stays on one thread.
rule_settings <- function(weighting, threads) {
  rule <- weighting$rule
  loss <- weighting$loss
  if (isTRUE(rule$logit)) loss$name <- "logistic"
  losses <- quantile_losses(loss)
  rules <- rep(list(rule), length(losses))
  if (!is.null(loss$functions) || runs_in_r(rule)) {
    rules <- Map(rule_for_core, rules, losses)
    losses <- lapply(losses, loss_for_core)
    threads <- 1
  }
  list(
    rules = rules, losses = losses, decay = weighting$decay, threads = threads,
    instructions = instructions()
  )
}

# Whether a rule keeps a number for each pair of its experts.
is_quadratic <- function(rule) {
  grepl("^(convex|nnls|ridge)", rule$name) || any(vapply(rule$members, is_quadratic, NA))
}

# About how many numbers a rule keeps for one series. A grid has a copy for each of its points.
rule_state_size <- function(rule, experts) {
  copies <- prod(pmax(1, lengths(rule$vectors[c("rates", "mixing")])))
  copies * experts * if (is_quadratic(rule)) experts / 2 else 1
}
