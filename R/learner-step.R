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
  pooled <- pooled_steps(library$shared, state$shared, inputs)
  cold_start <- is.na(pooled[[1]]$forecast[[1]])
  weight <- if (library$spreads > 0) batch$weight * (!batch$pass$recursive & !cold_start)
  spread <- function(means, at) {
    means <- means[seq_along(at)]
    spread_step(state$spreads[at], subjects$spreads[at], batch, means, weight, measures)
  }
  population <- spread(pooled[[1]]$forecast, seq_len(library$spreads > 0))
  sleeps <- isTRUE(library$sleeps)
  fallback <- function(learner, from = 1L) {
    if (sleeps) {
      return(rep(list(rep(NA_real_, length(batch$y))), forecast_count(learner, batch)))
    }
    forecast <- if (learner$gives_mean || library$spreads == 0) {
      pooled[[from]]$forecast
    } else {
      population$thresholds[[1]]
    }
    lapply(forecast, within_range, learner)
  }
  filled <- function(at) {
    learner <- library$shared[[at]]
    result <- pooled[[at]]
    # Without a fit, a learner of changes forecasts none.
    scaled <- input_of(learner) == "scaled" && !sleeps
    others <- function() if (scaled) list(numeric(length(cold_start))) else fallback(learner)
    fill_rows(result$forecast, others(), result$unfitted)
  }
  own <- Map(function(learner, states) {
    if (isTRUE(learner$pools)) {
      return(list(states = states, forecast = filled(learner$start)))
    }
    input <- inputs[[input_of(learner)]]
    forecast <- if (is.null(input$origin)) {
      fallback(learner, learner$start %||% 1L)
    } else {
      filled(learner$start)
    }
    start <- c(list(forecast = forecast), if (!is.null(learner$start)) pooled[[learner$start]]$fits)
    individual_step(learner, states, input$batch, learner_design(learner, input$features), start)
  }, library$individual, subjects$individual)

  learners <- library_learners(library)
  forecasts <- c(lapply(library$historical, filled), pluck(own, "forecast"))[library$order]
  forecasts <- Map(function(forecast, learner) {
    forecast <- in_outcome_units(forecast, inputs[[input_of(learner)]], fallback(learner))
    excused <- if (sleeps) rep_len(unfitted_rows(forecast[[1]]), length(batch$y)) else cold_start
    lapply(forecast, usable_forecasts, learner, batch, excused)
  }, forecasts, learners)
  means <- which(gather(learners, "gives_mean") & library$spreads > 0)
  others <- spread(lapply(forecasts[means], `[[`, 1), 1L + seq_along(means))
  forecasts[means] <- Map(lapply, others$thresholds, list(within_range), learners[means])
  list(
    state = list(shared = pluck(pooled, "state"), spreads = c(population$state, others$state)),
    subjects = list(
      individual = pluck(own, "states"), spreads = c(population$subjects, others$subjects)
    ),
    candidates = lapply(seq_along(forecasts[[1]]), function(q) {
      fill_cold_start(pluck(forecasts, q), cold_start & !sleeps)
    }),
    population = fallback(list(gives_mean = FALSE)), cold_start = cold_start,
    factors = others$factors
  )
}

# shared_step() for each of `learners`, on its own input.
pooled_steps <- function(learners, states, inputs) {
  results <- vector("list", length(learners))
  reads <- vapply(learners, input_of, "")
  for (name in unique(reads)) {
    at <- which(reads == name)
    batch <- inputs[[name]]$batch
    batch$own_weight <- batch$weight
    if (batch$frozen) batch$weight[] <- 0
    designs <- lapply(learners[at], learner_design, inputs[[name]]$features)
    results[at] <- shared_steps(learners[at], states[at], batch, designs)
  }
  results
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
  at <- which(rows)
  if (length(at) == 0) {
    return(columns)
  }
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
  at <- which(cold_start)
  if (length(at) == 0) {
    return(candidates)
  }
  others <- rowMeans(do.call(cbind, lapply(candidates, `[`, at)), na.rm = TRUE)
  others[is.nan(others)] <- 0
  lapply(candidates, function(forecast) {
    replace(forecast, at, ifelse(is.na(forecast[at]), others, forecast[at]))
  })
}
