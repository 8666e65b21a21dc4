# What a step needs to know of a fit, worked out once from its spec. The lists named `core` are
# read as src/core/step/plan.h describes.

# It has a plan for each of the `parts`: the fit, and the learners that joined it. It says whether
# all learners are `native`, and whether any part is `hosted`: has work for R among the stages.
# `observed` are the slots of a record that hold when its outcomes last came.
step_plan <- function(spec) {
  memoised("step", spec, with_intact_state({
    parts <- c(list(part_plan(spec)), lapply(spec$joined, part_plan, spec))
    for (j in seq_along(parts)) parts[[j]]$place <- j
    list(
      parts = parts, native = all(gather(fit_learners(spec), "native")),
      hosted = any(gather(parts, "hosted")), threads = spec$control$threads,
      bound_names = bound_names(spec$intervals), reader = plain_reader(spec),
      observed = gather(parts[[1]]$records$targets[first_targets(spec)], "observed")
    )
  }))
}

# `main` is the spec of the fit that these learners joined.
part_plan <- function(spec, main = NULL) {
  outcomes <- Map(
    outcome_plan, each_outcome(spec), first_targets(spec),
    if (is.null(main)) list(NULL) else each_outcome(main)
  )
  records <- record_layout(spec)
  known <- as.character(spec$plan$columns$known)
  list(
    outcomes = outcomes, outcome_of = target_table(spec)$outcome,
    known = known, may_change = setdiff(known, spec$layout$time),
    records = records, hosted = any(gather(outcomes, "hosted")),
    core = core_part_plan(list(
      cv = spec$cv, spans = as.double(spec$horizon * (spec$layout$horizon_unit$size %||% 1)),
      timed = is_timed(spec), frozen = isTRUE(spec$frozen), of_classes = has_classes(spec),
      hosted = any(gather(outcomes, "hosted")), recent = recent_count(spec$layout),
      outcomes = pluck(outcomes, "core")
    ))
  )
}

# Its `targets` begin at `first`, and their states have `designs` of these names.
outcome_plan <- function(spec, first, main) {
  inputs <- spec$library$inputs
  features <- feature_plan(spec$plan, main$plan)
  learners <- learner_plan(spec$library, spec$plan, list(
    tau = wanted_quantiles(spec$loss), traced = identical(spec$control$keep, "all"),
    on_grid = has_slots(spec$layout)
  ))
  combination <- if (is.null(main)) combination_plan(spec)
  rules <- c(combination["weighting"], combination$ensembles)
  raw <- all(c("clean", "raw") %in% inputs)
  list(
    spec = spec, features = features, learners = learners,
    targets = first - 1L + seq_along(spec$horizon), designs = c("design", if (raw) "raw_design"),
    hosted = features$hosted || learners$hosted || any(lengths(pluck(rules, "settings")) == 0),
    core = list(
      guarded = spec$guard, has_scale = has_scale(spec), trims = trims(spec),
      has_gaps = target_slots(spec)[["gap"]] > 0, event = spec$event, range = fixed_range(spec),
      narrows = is.null(spec[["range"]]), quantiles = quantile_count(spec$loss),
      features = c(
        features$core,
        list(clean = "clean" %in% inputs, raw = raw, scaled = "scaled" %in% inputs)
      ),
      library = learners$core, combination = combination
    )
  )
}

combination_plan <- function(spec) {
  loss <- spec$loss
  period <- spec$layout$period[1]
  weightings <- lapply(weightings(spec), weighting_plan, spec)
  list(
    losses = lapply(quantile_losses(loss), loss_for_step),
    taus = as.double(wanted_quantiles(loss) %||% NA),
    sorted = if (quantile_count(loss) > 1 && loss$sort) order(loss$tau),
    loss_range = loss[["range"]], least_outcome = least_outcome(loss),
    # A year of weeks is too much to spare.
    first_season = if (isTRUE(period <= 50) && hedges(spec)) period else 0,
    candidates = length(spec$library$names), weighting = weightings[[1]],
    of_history = if (!is.null(spec$intervals)) weighting_plan(fully_pooled(spec), spec),
    ensembles = weightings[-1], intervals = interval_plan(spec$intervals),
    fallback = if (hedges(spec)) spec$library$fallback else 0,
    leaning = leaning_candidate(spec) %||% 0, central = central_quantile(loss),
    baseline = if (isTRUE(spec$baseline)) series_spec(settle_series(lrn_seasonal(), spec$layout))
  )
}

fully_pooled <- function(weighting) replace(weighting, "pooling", list(pool_full()))
