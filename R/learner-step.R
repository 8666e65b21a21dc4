# The learner stage: from features to one column of forecasts for each candidate.
#
# `shared` has a state for each shared learner, and `subjects` a list of subjects' states for each
# individual one. `blind` marks the rows that were forecast before any outcome had arrived.
learners_step <- function(shared, subjects, batch, features, library) {
  design_of <- function(learner) learner_design(learner, features$design, features$x)
  pooled_batch <- batch
  if (batch$mode == "imagine") pooled_batch$weight[] <- 0
  pooled <- lapply(seq_along(library$shared), function(i) {
    learner <- library$shared[[i]]
    shared_step(learner, shared[[i]], pooled_batch, design_of(learner))
  })
  population <- pooled[[1]]$forecast
  blind <- is.na(population)
  historical <- Map(function(learner, result) {
    unfitted <- which(result$unfitted)
    replace(result$forecast, unfitted, within_range(population[unfitted], learner))
  }, library$shared[library$historical], pooled[library$historical])
  own <- Map(function(learner, states) {
    start <- pooled[[learner$start %||% 1L]]
    start <- c(
      list(forecast = within_range(start$forecast, learner)),
      if (!is.null(learner$start)) start$fits
    )
    individual_step(learner, states, batch, design_of(learner), start)
  }, library$individual, subjects)
  candidates <- Map(
    usable_forecasts, c(historical, lapply(own, `[[`, "forecast")), library_learners(library),
    MoreArgs = list(batch = batch, blind = blind)
  )
  list(
    shared = lapply(pooled, `[[`, "state"), subjects = lapply(own, `[[`, "states"),
    candidates = fill_blind(candidates, blind), population = population, blind = blind
  )
}

# The state is the learner's `own`, its `timeline`, and its `progress`: the rows it has seen, and
# how many it had seen at its last fit.
shared_step <- function(learner, state, batch, design) {
  state <- state %||% list(own = NULL, timeline = new_timeline(), progress = c(0, 0))
  if (batch$mode == "history" && !learner$follows_time) {
    learned <- shared_cross_fit(learner, batch, design)
    whole <- learned$models[history_fold_count + 1]
    fitted <- lengths(whole) > 0
    timeline <- timeline_add(state$timeline, rep(-Inf, fitted), whole[fitted])
    progress <- sum(batch$weight > 0) * c(1, fitted)
    fits <- list(models = learned$models, version = batch$fold)
  } else {
    schedule <- core_schedule(batch, learner$schedule, state$progress)
    learned <- shared_learn(learner, state$own, batch, design, schedule$cuts)
    timeline <- timeline_add(state$timeline, batch$tick[schedule$cuts] - 1, learned$models)
    progress <- schedule$progress
    fits <- timeline_fits(timeline, batch$origin)
  }
  list(
    state = list(
      own = learned$state, timeline = timeline_prune(timeline, batch$holds), progress = progress
    ),
    fits = fits,
    unfitted = c(TRUE, lengths(fits$models) == 0)[fits$version + 1L],
    forecast = shared_forecast(learner, fits, batch, design)
  )
}

within_range <- function(forecast, learner) {
  range <- learner$outcome_range
  if (all(is.infinite(range))) forecast else pmin(pmax(forecast, range[1]), range[2])
}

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
