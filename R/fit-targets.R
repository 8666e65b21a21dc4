# The stages of one target; see new_target(). `outcomes` are the results of outcome_step().

# The features and the learners. Returns the `target`, the first input's `features`, the `limits` of
# the forecasts, the `measures` of the errors, and the result of the `learners`.
# Learners that joined the fit are lent what this gave for its `main` target.
candidates_step <- function(target, outcomes, main = NULL) {
  spec <- target$spec
  batch <- target$batch
  outcome <- outcomes[[batch$outcome]]
  made <- input_features(target, outcomes, main$features$summaries)
  target <- made$target
  check_no_empty_states(target$subjects$gap)
  gaps <- if (length(target$subjects$gap) > 0) gap_step(target$subjects$gap[[1]], batch)
  if (!is.null(gaps)) target$subjects$gap <- gaps$subjects
  unit <- if (trims(spec)) outcome$scaling$usual else main$measures$unit
  measures <- new_measures(unit, gaps$gap)
  inputs <- learner_inputs(batch, made$features, pluck(outcomes, "scaling"))
  learners <- learners_step(target$state$learners, target$subjects, inputs, measures, spec$library)
  target$state["learners"] <- learners["state"]
  target$subjects[names(learners$subjects)] <- learners$subjects
  limits <- main$limits %||% forecast_limits(spec, outcome$seen, batch$origin)
  learners$candidates <- lapply(
    learners$candidates, possible_candidates, spec$library$default, limits, spec
  )
  list(
    target = target, features = made$features[[1]], limits = limits, measures = measures,
    learners = learners
  )
}

# The `features` of each input that the learners read, and the `target` after them. Its `design` is
# that of the clean input if there is one, and a `raw_design` is then apart.
input_features <- function(target, outcomes, summaries) {
  batch <- target$batch
  plan <- target$spec$plan
  inputs <- target$spec$library$inputs
  own <- target$subjects
  outcome <- outcomes[[batch$outcome]]
  clean <- if ("clean" %in% inputs) pluck(pluck(outcomes, "scaling"), "clean")
  first <- features_step(
    target$state$design, c(own$features, own$guards), batch, plan, outcome$sources, clean,
    as.list(summaries)
  )
  first <- altered(first, batch$pass)
  target$state$design <- first$design
  own[c("features", "guards")] <- list(first$subjects[1:2], first$subjects[-(1:2)])
  features <- stats::setNames(list(first), inputs[1])
  if (length(own$raw) > 0) {
    features$raw <- features_step(target$state$raw_design, own$raw, batch, plan, outcome$sources)
    features$raw <- altered(features$raw, batch$pass)
    target$state$raw_design <- features$raw$design
    own$raw <- features$raw$subjects
  }
  if (length(own$scaled) > 0) {
    features$scaled <- scaled_step(own$scaled[[1]], batch, outcome$scaling, first, plan)
    own$scaled <- list(features$scaled$subjects)
  }
  target["subjects"] <- list(own)
  list(target = target, features = features)
}

altered <- function(features, pass) {
  if (!is.null(pass$alter)) features$x <- pass$alter(features$design$columns, features$x)
  features
}

# The ensembles, the rule and the intervals, after candidates_step() has `learned`, also for
# those who `joined`. `groups` are those of each weighting.
#
# Returns the `target`, and for each quantile one of the `outputs`: the rows' `forecast`,
# `candidates` and `weights`, whether they are to be `scored`, and their `score_weight`. The first
# also has the `bounds`, the `experts` of growing ensembles and, in a prediction, the `factor` by
# which each row's gap widens its error.
combination_step <- function(learned, outcomes, groups, joined) {
  target <- learned$target
  spec <- target$spec
  batch <- target$batch
  scaling <- outcomes[[batch$outcome]]$scaling
  scored <- !learned$learners$cold_start & (validates(spec$cv, batch$age) & !batch$pass$recursive)
  weight <- score_weights(batch, scored, spec$loss)
  candidates <- learned$learners$candidates
  weights <- rep(list(weight * first_season_weight(batch, spec)), length(candidates))
  advice <- new_advice(candidates, batch$y, weights, learned$features, groups[[1]])
  if (length(spec$ensembles) > 0) {
    stacked <- ensembles_step(
      target$state, target$subjects, batch, advice, groups[-1], scaling, spec
    )
    target$state[names(stacked$state)] <- stacked$state
    target$subjects[names(stacked$subjects)] <- stacked$subjects
    advice$candidates <- Map(c, candidates, stacked$forecasts)
  }
  for (part in joined) advice$candidates <- Map(c, advice$candidates, part$learners$candidates)
  weighed <- weighting_step(target, advice, scaling)
  target <- weighed$target
  if (is.null(weighed$forecasts)) {
    return(list(target = target))
  }
  limits <- learned$limits
  forecasts <- final_forecasts(
    weighed$forecasts, learned$learners$population, batch, spec$loss, limits
  )
  intervals <- intervals_step(
    target$state$intervals, target$subjects$intervals, batch, forecasts, spec$intervals, weight,
    learned$measures
  )
  outputs <- Map(function(forecast, candidates, weights) {
    list(
      scored = scored, score_weight = weight, forecast = forecast, candidates = candidates,
      weights = weights
    )
  }, forecasts, advice$candidates, weighed$weights)
  outputs[[1]]$bounds <- if (!is.null(intervals)) lapply(intervals$bounds, within_limits, limits)
  if (!batch$pass$kept) {
    outputs[[1]]$factor <- mean_column(intervals$factors %||% learned$learners$factors)
  }
  batches <- c(list(batch), pluck(pluck(joined, "target"), "batch"))
  outputs[[1]]$experts <- unlist(lapply(batches, collect_traces), recursive = FALSE)
  list(target = with_result(target, "intervals", intervals), outputs = outputs)
}

# In a subject's first season no learner can know the season, and all errors are large. Counted in
# full, they would decide the default weights long after. A year of weeks is too much to spare.
first_season_weight <- function(batch, spec) {
  period <- spec$layout$period[1]
  if (isTRUE(period <= 50) && hedges(spec)) ifelse(batch$known < period, 0.01, 1) else 1
}

# The fit's own rule, between its trim and its hedge. Returns the `target`, the `weights`, and the
# `forecasts` unless nothing needs them.
weighting_step <- function(target, advice, scaling) {
  spec <- target$spec
  batch <- target$batch
  state <- target$state
  own <- target$subjects
  streaming <- !batch$pass$history
  trim <- trim_step(state[["trim"]], own[["trim"]], batch, advice, scaling, spec, spec)
  rule <- rule_step(state$rule, own$rule, batch, trim$advice, spec, if (streaming) TRUE)
  hedge <- hedge_step(state$hedge, own$hedge, batch, trim$advice, rule, spec)
  note_idle_rule(batch, spec$rule, hedge$rule)
  target <- with_result(target, "trim", trim) |>
    with_result("rule", rule) |>
    with_result("hedge", hedge)
  forecasts <- if (streaming) {
    hedge$rule$forecasts
  } else if (!is.null(spec$intervals)) {
    history_forecasts(batch, trim$advice, spec)
  }
  list(target = target, forecasts = forecasts, weights = hedge$rule$weights)
}

# The intervals need an ensemble's errors on `history`. Full pooling gives them cheaply, and is
# thrown away so that asking for intervals changes no forecast.
history_forecasts <- function(batch, advice, spec) {
  spec$pooling <- pool_full()
  nobody <- rep(list(vector("list", length(batch$keys))), length(advice$candidates))
  rule_step(NULL, nobody, batch, replace(advice, "groups", list(NULL)), spec)$forecasts
}

mean_column <- function(columns) if (length(columns) > 0) Reduce(`+`, columns) / length(columns)
