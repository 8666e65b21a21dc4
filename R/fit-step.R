# Sends rows through the stages, in one call to the core; see src/core/step/step.h. What only R can
# do comes back to serve_step().

# Returns the new `fit` if the pass keeps it, and in `outputs` one for each target and quantile, the
# quantiles changing fastest. An output has the rows' `forecast`, `candidates` and `weights`,
# whether they are `scored`, their `score_weight`, their `last` value and any `baseline`. A target's
# first also has the `bounds`, the `experts` of growing ensembles and, in a prediction, the `factor`
# by which each row's gap widens its error.
fit_step <- function(fit, rows, pass, progress = NULL) {
  plan <- step_plan(fit$spec)
  if (pass$recursive && has_classes(fit$spec)) stop_class_recursion(fit$spec)
  if (!plan$native) {
    rng <- save_rng()
    on.exit(restore_rng(rng))
  }
  settings <- list(
    serve = serve_step, threads = plan$threads, instructions = instructions(),
    bound_names = plan$bound_names, progress = progress
  )
  result <- with_intact_state({
    parts <- list(step_part(plan$parts[[1]], fit$state, rows, pass))
    for (j in seq_along(plan$parts)[-1]) {
      part <- joined_fits(fit)[[j - 1]]
      parts[[j]] <- step_part(plan$parts[[j]], part$state, joined_rows(part, rows), pass)
    }
    core_step(parts, rows, pass, settings)
  })
  outputs <- if (plan$hosted && pass$logged) with_experts(result$outputs, parts) else result$outputs
  if (!pass$kept) {
    return(list(outputs = outputs))
  }
  state <- kept_state(result$parts[[1]], parts[[1]])
  for (j in seq_along(parts)[-1]) {
    state$joined[j - 1] <- list(kept_state(result$parts[[j]], parts[[j]]))
  }
  list(fit = replace(fit, "state", list(state)), outputs = outputs)
}

# The fit, or the learners that joined it in one call, during a step. This is an environment, since
# serve_step() changes it.
#
#   plan, rows, pass  the part's plan from step_plan(), and the call's
#   state             the part's, with the designs for these rows
#   inputs            for each target, what target_inputs() gives
#   read              for each target, the result of read_variables()
#   slots             NULL, or the subjects' new states for each slot of a record that R has set
#   numbers, texts    the columns of the covariates that forecast() will need
step_part <- function(plan, state, rows, pass) {
  inputs <- vector("list", length(state$targets))
  part <- list2env(parent = emptyenv(), list(
    plan = plan, state = state, rows = rows, pass = pass, read = inputs, slots = NULL
  ))
  for (outcome in plan$outcomes) {
    features <- outcome$features
    given <- list(
      sources = read_sources(features, rows),
      slot = rows$slot %||% if (features$seasonal) time_slots(rows$time, features$plan$index)
    )
    read <- if (!features$hosted) read_variables(features, rows)
    for (i in outcome$targets) inputs[[i]] <- c(given, target_inputs(part, i, read))
  }
  part$inputs <- inputs
  if (pass$logged) {
    covariates <- rows$columns[plan$known]
    text <- vapply(covariates, is_text, NA)
    part$numbers <- lapply(covariates[!text], as.double)
    part$texts <- lapply(covariates[text], as.character)
  }
  part
}

# The `designs` and the `wiring` of target `i`, unless its variables can only be `read` later.
target_inputs <- function(part, i, read) {
  if (is.null(read)) {
    return(NULL)
  }
  outcome <- target_plan(part, i)
  designs <- lapply(outcome$designs, target_design, part, i, read)
  list(designs = designs, wiring = target_wiring(part, i)$core)
}

target_plan <- function(part, i) part$plan$outcomes[[part$plan$outcome_of[i]]]

# design_step() for the design that a target's state has under this `name`.
target_design <- function(name, part, i, read) {
  old <- part$state$targets[[i]][[name]]
  made <- design_step(
    old, target_plan(part, i)$features, read, part$rows, row_ticks(part$state$panel, part$rows$time)
  )
  if (!identical(made$design, old)) set_target_state(part, i, name, made$design)
  part$read[[i]] <- read
  made$core
}

target_wiring <- function(part, i) {
  outcome <- target_plan(part, i)
  learner_wiring(outcome$learners, part$state$targets[[i]][outcome$designs])
}

set_target_state <- function(part, i, name, value) {
  targets <- part$state$targets
  targets[i] <- list(replace(targets[[i]], name, list(value)))
  assign("state", replace(part$state, "targets", list(targets)), part)
}

# From the core's `result` for a part.
kept_state <- function(result, part) {
  state <- result$state
  if (part$rows$mixed_ids) state$panel$mixed_ids <- TRUE
  if (any(result$changing)) {
    changing <- c(names(part$numbers), names(part$texts))[result$changing]
    changing <- intersect(part$plan$may_change, changing)
    state$panel$changing <- union(state$panel$changing, changing)
  }
  state
}

with_experts <- function(outputs, parts) {
  targets <- length(parts[[1]]$inputs)
  for (i in seq_len(targets)) {
    experts <- unlist(lapply(parts, function(part) collect_traces(part$shared$traces[[i]])), FALSE)
    if (!is.null(experts)) outputs[[1 + (i - 1) * length(outputs) / targets]]$experts <- experts
  }
  outputs
}

# Probabilities that stood in for the classes would make the later steps too sure of themselves.
stop_class_recursion <- function(spec) {
  stop_posl(
    "unsupported",
    sprintf(
      "Classes are forecast only at the fit's own horizons (%s), not by recursion.",
      enumerate(spec$horizon)
    ),
    paste(
      "To look `h` steps ahead, fit with `horizon = 1:h`, and give no future values of a column",
      "that the formula looks back at."
    ),
    argument = "h"
  )
}
