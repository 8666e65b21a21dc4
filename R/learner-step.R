# The learner stage: from features to each candidate's forecasts.
#
# The state has a state for each `shared` learner, and those of the `spreads` that turn means into
# quantiles. `subjects` has a list of subjects' states for each `individual` learner and each of the
# `spreads`. In the result, `candidates` has a list of columns for each quantile, and `blind` marks
# the rows that were forecast before any outcome had arrived.
#
# `inputs` are made by learner_inputs(). `unit` is NULL, or the scale in which errors are shared.
learners_step <- function(state, subjects, inputs, unit, library) {
  batch <- inputs$raw$batch
  pooled <- pooled_steps(library$shared, state$shared, inputs)
  blind <- is.na(pooled[[1]]$forecast[[1]])
  if (library$spreads > 0) {
    batch$score_weight <- batch$weight * (batch$mode != "imagine" & !blind)
    batch$unit <- unit
  }
  spread <- function(means, at) {
    spread_step(state$spreads[at], subjects$spreads[at], batch, means[seq_along(at)])
  }
  population <- spread(pooled[[1]]$forecast, seq_len(library$spreads > 0))
  fallback <- function(learner, from = 1L) {
    forecast <- if (learner$gives_mean || library$spreads == 0) {
      pooled[[from]]$forecast
    } else {
      population$quantiles[[1]]
    }
    lapply(forecast, within_range, learner)
  }
  filled <- function(at) {
    learner <- library$shared[[at]]
    result <- pooled[[at]]
    # Without a fit, a learner of changes forecasts none.
    scaled <- input_of(learner) == "scaled"
    others <- function() if (scaled) list(numeric(length(blind))) else fallback(learner)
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
    individual_step(learner, states, input$batch, input_design(learner, input), start)
  }, library$individual, subjects$individual)

  learners <- library_learners(library)
  forecasts <- c(lapply(library$historical, filled), lapply(own, `[[`, "forecast"))[library$order]
  forecasts <- Map(function(forecast, learner) {
    forecast <- in_outcome_units(forecast, inputs[[input_of(learner)]], fallback(learner))
    lapply(forecast, usable_forecasts, learner, batch, blind)
  }, forecasts, learners)
  means <- which(gather(learners, "gives_mean") & library$spreads > 0)
  others <- spread(lapply(forecasts[means], `[[`, 1), 1L + seq_along(means))
  forecasts[means] <- Map(lapply, others$quantiles, list(within_range), learners[means])
  list(
    state = list(
      shared = lapply(pooled, `[[`, "state"), spreads = c(population$state, others$state)
    ),
    subjects = list(
      individual = lapply(own, `[[`, "states"), spreads = c(population$subjects, others$subjects)
    ),
    candidates = lapply(seq_along(forecasts[[1]]), function(q) {
      fill_blind(lapply(forecasts, `[[`, q), blind)
    }),
    population = fallback(list(gives_mean = FALSE)), blind = blind
  )
}

input_design <- function(learner, input) {
  learner_design(learner, input$features$design, input$features$x)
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
    designs <- lapply(learners[at], input_design, inputs[[name]])
    results[at] <- shared_steps(learners[at], states[at], batch, designs)
  }
  results
}

# Makes quantiles of each of `means`, from the distribution of its past errors.
spread_step <- function(state, subjects, batch, means) {
  if (length(means) == 0) {
    return(NULL)
  }
  spec <- calibrator_spec("quantiles", batch$tau, window = 200)
  errors <- lapply(means, function(mean) batch$y - mean)
  result <- calibration_step(state, subjects, batch, rep(list(spec), length(means)), errors, errors)
  result$quantiles <- Map(function(mean, offsets) {
    lapply(offsets, function(offset) mean + replace(offset, is.na(offset), 0))
  }, means, result$thresholds)
  result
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

usable_forecasts <- function(forecast, learner, batch, blind) {
  if (!core_all_usable(forecast)) {
    asleep <- which(is.na(forecast) | abs(forecast) > largest_value)
    note_sleep(learner, batch, asleep[!blind[asleep]])
    forecast[asleep] <- NA
  }
  forecast
}

# With nothing to go by, the forecast is 0. After a gap at a far horizon, some learners may know the
# subject's own outcome while the population's is not yet theirs to use; the others follow them.
fill_blind <- function(candidates, blind) {
  at <- which(blind)
  if (length(at) == 0) {
    return(candidates)
  }
  others <- rowMeans(do.call(cbind, lapply(candidates, `[`, at)), na.rm = TRUE)
  others[is.nan(others)] <- 0
  lapply(candidates, function(forecast) {
    replace(forecast, at, ifelse(is.na(forecast[at]), others, forecast[at]))
  })
}
