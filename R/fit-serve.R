# The work that a step leaves to R; see src/core/step/host.h. Each function takes a step_part(), the
# number of a target, and what the core has `given`.

serve_step <- function(what, part, i, given) {
  serve <- switch(what,
    design = serve_design,
    extend = serve_extension,
    alter = serve_alteration,
    wiring = function(part, i, given) target_wiring(part, i)$core,
    shared = serve_shared,
    individual = serve_individual,
    rule = serve_rule,
    note = note_step
  )
  serve(part, i, given)
}

# The target's rows as a batch. What the batches of a step share is kept in the part.
served_batch <- function(part, i, when) {
  outcome <- target_plan(part, i)
  spec <- outcome$spec
  rows <- replace(part$rows, "position", list(when$position))
  new_envs <- function(count) lapply(seq_len(count), function(i) new.env(parent = emptyenv()))
  part$shared <- part$shared %||% list(
    readings = if (outcome$learners$tracks) lapply(seq_along(rows$y), readings_of, rows),
    joint = if (length(rows$y) > 1) new_envs(length(spec$horizon)),
    memo = if (length(spec$horizon) > 1) list2env(list(horizons = spec$horizon), NULL, emptyenv()),
    traces = if (part$pass$logged && spec$control$keep == "all") new_envs(length(part$inputs))
  )
  shared <- part$shared
  new_batch(
    rows, do.call(new_timing, when[names(formals(new_timing))]),
    do.call(new_origins, when[names(formals(new_origins))]), spec$control,
    wanted_quantiles(spec$loss), part$pass, part$plan$outcome_of[i], isTRUE(spec$frozen),
    shared$readings, shared$joint[[match(i, outcome$targets)]], shared$memo, shared$traces[[i]]
  )
}

readings_of <- function(outcome, rows) {
  weight <- rows$weight[[outcome]]
  if (min(weight) > 0) rows$y[[outcome]] else replace(rows$y[[outcome]], weight == 0, NA)
}

# The subjects' stored states in the target's slots of one `name`.
served_states <- function(part, i, name) {
  records <- part$plan$records
  part$stored <- part$stored %||% core_store_get(part$state$subjects, part$rows$keys, records$width)
  part$stored[records$targets[[i]][[name]]]
}

set_served_states <- function(part, i, name, at, states) {
  slots <- part$slots %||% vector("list", part$plan$records$width)
  assign("slots", replace(slots, part$plan$records$targets[[i]][[name]][at], states), part)
}

serve_design <- function(part, i, given) {
  outcome <- target_plan(part, i)
  name <- outcome$designs[given$design]
  features <- outcome$features
  batch <- served_batch(part, i, given$when)
  summaries <- stats::setNames(given$summaries, names(features$plan$summaries))
  peers <- lapply(stats::setNames(nm = features$peers), function(label) {
    peer_step(
      part$state$targets[[i]][[name]]$peers[[label]], features$plan$summaries[[label]], batch,
      given$sources, features$plan$objects
    )
  })
  summaries[features$peers] <- pluck(peers, "values")
  core <- target_design(name, part, i, read_variables(features, part$rows, summaries))
  if (length(peers) > 0) {
    design <- replace(part$state$targets[[i]][[name]], "peers", list(pluck(peers, "state")))
    set_target_state(part, i, name, design)
  }
  core
}

serve_extension <- function(part, i, given) {
  outcome <- target_plan(part, i)
  name <- outcome$designs[given$design]
  design <- with_indicators(part$state$targets[[i]][[name]], outcome$features, given$ticks)
  set_target_state(part, i, name, design)
  target_design(name, part, i, part$read[[i]])
}

serve_alteration <- function(part, i, given) {
  columns <- part$state$targets[[i]][[target_plan(part, i)$designs[given$design]]]$columns
  if (is.null(part$pass$probe)) {
    return(part$pass$alter(columns, given$x))
  }
  part$pass$probe(columns, given$x, part$plan$place, i, given$design)
}

serve_shared <- function(part, i, given) {
  plan <- target_plan(part, i)$learners
  state <- part$state$targets[[i]]$learners
  states <- state$shared %||% vector("list", length(plan$library$shared))
  inputs <- learner_inputs(served_batch(part, i, given$when), given$inputs)
  results <- hosted_shared_steps(plan, target_wiring(part, i), states, inputs)
  at <- plan$hosted_shared
  states[at] <- pluck(results[at], "state")
  set_target_state(part, i, "learners", replace(as.list(state), "shared", list(states)))
  results
}

serve_individual <- function(part, i, given) {
  plan <- target_plan(part, i)$learners
  inputs <- learner_inputs(served_batch(part, i, given$when), given$inputs)
  results <- hosted_individual_steps(
    plan, target_wiring(part, i), served_states(part, i, "individual"), inputs, given$starts
  )
  set_served_states(part, i, "individual", plan$hosted_individual, pluck(results, "states"))
  pluck(results, "forecast")
}

serve_rule <- function(part, i, given) {
  spec <- target_plan(part, i)$spec
  state <- part$state$targets[[i]]
  batch <- served_batch(part, i, given$when)
  weighting <- if (given$of_history) fully_pooled(spec) else weightings(spec)[[given$weighting]]
  advice <- new_advice(
    given$candidates, given$y, given$weights, list(design = state$design, x = given$x),
    read_groups(weighting$pooling$by, part$rows, spec$plan$objects), given$stand_ins
  )
  quantiles <- seq_along(advice$candidates)
  if (given$of_history) {
    nobody <- rep(list(vector("list", length(batch$keys))), length(quantiles))
    return(rule_step(NULL, nobody, batch, advice, weighting))
  }
  ensemble <- given$weighting - 1
  name <- if (ensemble == 0) "rule" else "ensembles"
  at <- max(ensemble - 1, 0) * length(quantiles) + quantiles
  old <- if (ensemble == 0) state$rule else as.list(state$ensembles)[ensemble][[1]]
  result <- rule_step(
    old, served_states(part, i, name)[at], batch, advice, weighting, if (given$wanted) TRUE
  )
  new <- result$state
  if (ensemble > 0) new <- replace(as.list(state$ensembles), ensemble, list(new))
  # The classes of one horizon all hold the same rule.
  targets <- if (has_classes(spec)) seq(i, length(part$inputs), length(spec$horizon)) else i
  for (target in targets) {
    set_target_state(part, target, name, new)
    set_served_states(part, target, name, at, result$subjects)
  }
  result
}

# `given` says `what` happened in the rows `at`, and `which` variable or candidate it was of.
note_step <- function(part, i, given) {
  outcome <- target_plan(part, i)
  rows <- part$rows
  at <- given$at
  label <- function(kind) {
    design_layout(outcome$features, part$state$targets[[i]]$design)$labels[[kind]][given$which]
  }
  switch(given$what,
    `wild outcome` = note_wild(
      rows, sprintf("The outcome `%s`", code_text(outcome$spec$plan$outcome)), at
    ),
    `wild source` = note_wild(rows, ticked(label("sources")), at),
    `wild covariate` = note_wild(rows, ticked(label("current")), at),
    `not finite` = note_not_finite(rows, label("programs"), at),
    slept = note_sleep(list(id = outcome$spec$library$names[given$which]), rows, at),
    `all slept` = note_all_slept(rows, at),
    `no weights` = note_zero_weights(rows, at)
  )
}

note_wild <- function(rows, what, at) {
  note_trouble(
    rows, paste(what, "lies far beyond the subject's other values, so its effect was limited"), at,
    "Check the value, or fit with `guard = FALSE`."
  )
}
