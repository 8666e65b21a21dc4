# Sends rows through the stages. Each outcome at each horizon is a target, with its own features,
# learners, rule and intervals.

# Returns the new `fit`, and in `outputs` one for each target and quantile, the quantiles changing
# fastest.
fit_step <- function(fit, rows, pass) {
  plan <- step_plan(fit$spec)
  if (!plan$native) {
    rng <- save_rng()
    on.exit(restore_rng(rng))
  }
  parts <- joined_fits(fit)
  with_intact_state({
    step <- start_step(fit, rows, pass)
    steps <- lapply(parts, function(part) start_step(part, joined_rows(part, rows), pass))
    groups <- lapply(plan$groups, read_groups, rows, fit$spec$plan$objects)
    stages <- if (has_classes(fit$spec)) classes_step else targets_step
    result <- stages(step, steps, groups, rows$made)
  })
  if (!pass$kept) {
    return(result["outputs"])
  }
  for (j in seq_along(parts)) {
    fit$state$joined[j] <- finish_step(parts[[j]], result$steps[[j]], rows, pass)["state"]
  }
  list(fit = finish_step(fit, result$step, rows, pass), outputs = result$outputs)
}

# What follows from the spec alone: the `specs` of its outcomes and their `first` targets, the
# quantiles `tau`, the code of each weighting's `groups`, whether all learners are `native`, and
# whether one `tracks` the outcomes.
step_plan <- function(spec) {
  memoised("step", spec, list(
    specs = each_outcome(spec), first = first_targets(spec), tau = wanted_quantiles(spec$loss),
    groups = lapply(weightings(spec), function(weighting) weighting$pooling$by),
    native = all(gather(fit_learners(spec), "native")),
    tracks = any(gather(library_learners(spec$library), "tracks"))
  ))
}

# Runs each target of the `step`, and of the `steps` of the learners that joined. Returns both, and
# the `outputs`. `made` are those of rows that are replayed.
targets_step <- function(step, steps, groups, made) {
  outputs <- list()
  for (i in seq_along(step$targets)) {
    learned <- candidates_step(step$targets[[i]], step$outcomes)
    joined <- lapply(steps, function(own) {
      candidates_step(own$targets[[i]], own$outcomes, learned)
    })
    for (j in seq_along(steps)) steps[[j]]$targets[i] <- joined[[j]]["target"]
    combined <- combination_step(learned, step$outcomes, groups, joined)
    before <- made[length(outputs) + seq_along(combined$outputs)]
    clean <- step$outcomes[[learned$target$batch$outcome]]$scaling$clean
    target <- lean_step(combined$target, combined$outputs, clean)
    scored <- risk_step(target, combined$outputs, before)
    step$targets[i] <- scored["target"]
    outputs <- c(outputs, scored$outputs)
  }
  list(step = step, steps = steps, outputs = outputs)
}

# A target within one step: its `spec` and `batch`, its `state`, and that of its `subjects`.
new_target <- function(spec, batch, state, subjects) {
  list(spec = spec, batch = batch, state = state, subjects = subjects)
}

# The target with new values for the `part` of its states that a stage's `result` is of.
with_result <- function(target, part, result) {
  target$state[part] <- list(result$state)
  target$subjects[part] <- list(result$subjects)
  target
}

# Runs the stages that targets share. Returns the `panel` state, the `subjects`' states, the
# `targets`, and for each of the `outcomes` what outcome_step() found.
start_step <- function(fit, rows, pass) {
  spec <- fit$spec
  subjects <- subject_states(fit, rows$keys)
  panel <- panel_step(fit$state$panel, subjects$clock, rows, spec, pass)
  subjects$clock <- panel$clocks
  plan <- step_plan(spec)
  specs <- plan$specs
  readings <- if (plan$tracks) lapply(seq_along(rows$y), readings_of, rows)
  joint <- if (length(specs) > 1) lapply(spec$horizon, function(h) new.env(parent = emptyenv()))
  memo <- if (length(spec$horizon) > 1) list2env(list(horizons = spec$horizon), NULL, emptyenv())
  targets <- lapply(seq_along(fit$state$targets), function(i) {
    outcome <- (i - 1L) %/% length(spec$horizon) + 1L
    h <- (i - 1L) %% length(spec$horizon) + 1L
    if (pass$from_present && !is.null(rows$position)) {
      rows$position <- rows$position - rank_within(rows$subject) + spec$horizon[h]
    }
    batch <- new_batch(
      rows, panel$timing, panel$origins[[h]], spec$control, plan$tau, pass,
      outcome, isTRUE(spec$frozen), readings, joint[[h]], memo
    )
    new_target(specs[[outcome]], batch, fit$state$targets[[i]], subjects$targets[[i]])
  })
  outcomes <- lapply(targets[plan$first], outcome_step, rows)
  targets[plan$first] <- pluck(outcomes, "target")
  list(panel = panel$state, subjects = subjects, targets = targets, outcomes = outcomes)
}

readings_of <- function(outcome, rows) {
  weight <- rows$weight[[outcome]]
  if (min(weight) > 0) rows$y[[outcome]] else replace(rows$y[[outcome]], weight == 0, NA)
}

# An outcome's first target keeps what all its horizons share, such as the time and age at which
# each subject's was last `observed`. Returns that `target`, the `scaling`, the values `seen`, and
# the `sources` that the formula looks back at.
outcome_step <- function(target, rows) {
  batch <- target$batch
  scaling <- NULL
  if (has_scale(target$spec)) {
    guarded <- guard_step(target$state$scale, target$subjects$scale[[1]], batch, target$spec)
    target$state$scale <- guarded$state
    target$subjects$scale <- list(guarded$subjects)
    scaling <- guarded$scaling
  }
  seen <- target$state$seen %||% new_sightings(target$spec$event)
  if (batch$pass$observed) {
    # History is known in full before the stream starts.
    tick <- if (batch$pass$history) -Inf else batch$tick
    seen <- add_sightings(seen, scaling$clean %||% batch$y, tick)
    check_observed(target$subjects$observed[[1]])
    check_no_empty_states(target$subjects$recent)
    target$subjects$recent[[1]] <- core_keep_recent(
      batch, target$subjects$recent[[1]], recent_count(target$spec$layout)
    )
    target$subjects$observed[[1]] <- core_keep_observed(batch, target$subjects$observed[[1]])
  }
  target$state$seen <- seen
  list(
    target = target, scaling = scaling, seen = seen, sources = read_sources(target$spec$plan, rows)
  )
}

check_observed <- function(states) {
  given <- states[!core_are_null(states)]
  if (any(lengths(given) != 2) || is.character(unlist(given))) stop_damaged()
}

finish_step <- function(fit, step, rows, pass) {
  subjects <- step$subjects
  subjects$targets <- pluck(step$targets, "subjects")
  if (pass$logged) {
    step$panel$subjects <- step$panel$subjects + sum(!is_streaming(subjects))
    step$panel$rows <- step$panel$rows + length(rows$row)
    known <- fit$spec$plan$columns$known
    covariates <- last_covariates(rows, known)
    skip <- c(step$panel$changing, fit$spec$layout$time)
    if (!all(known %in% skip)) {
      changing <- changing_columns(rows, known, subjects, covariates, skip)
      step$panel$changing <- c(step$panel$changing, changing)
    }
    subjects[c("numbers", "texts")] <- covariates
  }
  fit$state[c("panel", "targets")] <- list(step$panel, pluck(step$targets, "state"))
  with_subject_states(fit, rows$keys, subjects)
}
