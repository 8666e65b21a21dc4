# The learner stage: from features to each candidate's forecasts.
#
# The state has a state for each `shared` learner, and those of the `spreads` that turn means into
# quantiles. `subjects` has a list of subjects' states for each `individual` learner and each of the
# `spreads`. In the result, `candidates` has a list of columns for each quantile, and `cold_start`
# marks the rows that were forecast before any outcome had arrived. `factors` say how much each
# row's gap widens each spread.
#
# `inputs` are made by learner_inputs(), and `measures` by new_measures().
learners_step <- function(state, subjects, inputs, measures, library) {
  batch <- inputs$raw$batch
  plan <- learner_plan(library, inputs)
  pooled <- pooled_steps(plan, state$shared, inputs)
  cold_start <- is.na(pooled[[1]]$forecast[[1]])
  weight <- if (library$spreads > 0) batch$weight * (!batch$pass$recursive & !cold_start)
  spread <- function(means, at) {
    means <- means[seq_along(at)]
    spread_step(state$spreads[at], subjects$spreads[at], batch, means, weight, measures)
  }
  population <- if (library$spreads > 0) spread(pooled[[1]]$forecast, 1L)
  fallback <- fallback_forecasts(pooled, population, batch, plan$sleeps)
  filled <- function(at) {
    part <- plan$shared[[at]]
    # Without a fit, a learner of changes forecasts none.
    others <- function() {
      if (part$input == "scaled" && !plan$sleeps) list(numeric(length(batch$y))) else fallback(part)
    }
    fill_rows(pooled[[at]]$forecast, others(), pooled[[at]]$unfitted)
  }
  own <- lapply(seq_along(plan$individual), function(i) {
    part <- plan$individual[[i]]
    states <- subjects$individual[[i]]
    if (part$pools) {
      return(list(states = states, forecast = filled(part$start)))
    }
    input <- inputs[[part$input]]
    forecast <- if (is.null(input$origin)) fallback(part, part$start) else filled(part$start)
    start <- c(list(forecast = forecast), if (!is.null(part$start)) pooled[[part$start]]$fits)
    design <- with_features(part$design, input$features$x)
    individual_step(part$learner, states, input$batch, design, start)
  })

  forecasts <- c(lapply(library$historical, filled), pluck(own, "forecast"))[library$order]
  forecasts <- usable_candidates(forecasts, plan, inputs, fallback, cold_start)
  others <- if (length(plan$means) > 0) {
    spread(lapply(forecasts[plan$means], `[[`, 1), 1L + seq_along(plan$means))
  }
  for (j in seq_along(plan$means)) {
    k <- plan$means[j]
    forecasts[[k]] <- lapply(others$thresholds[[j]], within_range, plan$candidates[[k]])
  }
  list(
    state = list(shared = pluck(pooled, "state"), spreads = c(population$state, others$state)),
    subjects = list(
      individual = pluck(own, "states"), spreads = c(population$subjects, others$subjects)
    ),
    candidates = lapply(seq_along(forecasts[[1]]), function(q) {
      fill_cold_start(pluck(forecasts, q), if (plan$sleeps) FALSE else cold_start)
    }),
    population = fallback(list(gives_mean = FALSE)), cold_start = cold_start,
    factors = others$factors
  )
}

# shared_step() for each of the plan's shared learners, on its own input.
pooled_steps <- function(plan, states, inputs) {
  results <- vector("list", length(plan$shared))
  for (group in plan$groups) {
    input <- inputs[[group$input]]
    batch <- input$batch
    batch$own_weight <- batch$weight
    if (batch$frozen) batch$weight[] <- 0
    designs <- lapply(group$designs, with_features, input$features$x)
    at <- group$at
    results[at] <- shared_steps(group$learners, states[at], batch, designs, group$online)
  }
  results
}

# A function that gives what a learner forecasts while it has nothing to go by: the result `from`
# one of the `pooled` learners, or the quantiles of the `population`'s.
fallback_forecasts <- function(pooled, population, batch, sleeps) {
  function(learner, from = NULL) {
    if (sleeps) {
      return(rep(list(rep(NA_real_, length(batch$y))), forecast_count(learner, batch)))
    }
    forecast <- if (learner$gives_mean || is.null(population)) {
      pooled[[from %||% 1L]]$forecast
    } else {
      population$thresholds[[1]]
    }
    if (any(is.finite(learner$outcome_range))) lapply(forecast, within_range, learner) else forecast
  }
}

# Each candidate's `forecasts` in the outcome's units, and missing where they cannot be used.
usable_candidates <- function(forecasts, plan, inputs, fallback, cold_start) {
  for (k in plan$scaled) {
    part <- plan$candidates[[k]]
    forecasts[[k]] <- in_outcome_units(forecasts[[k]], inputs$scaled, fallback(part))
  }
  batch <- inputs$raw$batch
  for (k in core_with_unusable(forecasts)) {
    excused <- cold_start
    if (plan$sleeps) excused <- rep_len(unfitted_rows(forecasts[[k]][[1]]), length(batch$y))
    forecasts[[k]] <- lapply(forecasts[[k]], usable_forecasts, plan$candidates[[k]], batch, excused)
  }
  forecasts
}

# The `thresholds` are quantiles for each of `means`, from the distribution of its past errors.
spread_step <- function(state, subjects, batch, means, weight, measures) {
  if (length(means) == 0) {
    return(NULL)
  }
  spec <- calibrator_spec("quantiles", batch$tau, window = 200)
  errors <- lapply(means, function(mean) batch$y - mean)
  specs <- rep(list(spec), length(means))
  calibration_step(state, subjects, batch, specs, errors, errors, weight, measures, means)
}

# `others` is only computed if it is needed.
fill_rows <- function(columns, others, rows) {
  if (!any(rows)) {
    return(columns)
  }
  at <- which(rows)
  Map(function(own, other) replace(own, at, other[at]), columns, others)
}

within_range <- function(forecast, learner) clamp(forecast, learner$outcome_range)

note_sleep <- function(learner, batch, at, reason = NULL) {
  what <- sprintf("Learner `%s` failed or gave no finite forecast, and slept", learner$id)
  note_trouble(batch, what, at, reason)
}

usable_forecasts <- function(forecast, learner, batch, excused) {
  if (!core_all_usable(forecast)) {
    asleep <- which(is.na(forecast) | abs(forecast) > largest_value)
    note_sleep(learner, batch, asleep[!excused[asleep]])
    forecast[asleep] <- NA
  }
  forecast
}

# With nothing to go by, the forecast is 0. After a gap at a far horizon, some learners may know the
# subject's own outcome while the population's is not yet theirs to use; the others follow them.
fill_cold_start <- function(candidates, cold_start) {
  if (!any(cold_start)) {
    return(candidates)
  }
  at <- which(cold_start)
  others <- rowMeans(do.call(cbind, lapply(candidates, `[`, at)), na.rm = TRUE)
  others[is.nan(others)] <- 0
  lapply(candidates, function(forecast) {
    replace(forecast, at, ifelse(is.na(forecast[at]), others, forecast[at]))
  })
}
