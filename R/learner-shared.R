# Runs historical learners.

# shared_step() for each of `learners`.
shared_steps <- function(learners, states, batch, designs) {
  results <- states
  sent <- if (isTRUE(batch$distribute)) due_for_one_fit(learners, states, batch) else FALSE
  if (any(sent)) {
    results[sent] <- distribute_learners(learners[sent], states[sent], batch, designs[sent])
  }
  for (k in seq_along(learners)[!sent]) {
    results[k] <- list(shared_step(learners[[k]], states[[k]], batch, designs[[k]]))
  }
  results
}

#' @export
shared_step.posl_learner <- function(learner, state, batch, design) {
  if (keeps_sums(learner) || inherits(learner, "posl_learner_online")) {
    return(native_shared_step(learner, state, batch, design))
  }
  result <- scheduled_fits(learner, state, batch, design)
  result$forecast <- if (learner$native) {
    linear_forecasts(learner, result$fits, design$x, batch)
  } else {
    forecast_fits(learner, result$fits, batch, design)
  }
  result
}

# Fits a learner that keeps rows. The state is the learner's `own`, its `timeline`, and its
# `progress`: the rows it has seen, and how many it had seen at its last fit. In the result, `fits`
# holds a list of `models` and each row's `version`, where 0 means that there is none yet.
scheduled_fits <- function(learner, state, batch, design) {
  state <- state %||% list(own = NULL, timeline = new_timeline(), progress = c(0, 0))
  learned <- NULL
  timeline <- state$timeline
  progress <- state$progress
  if (batch$pass$history && !learner$follows_time) {
    fold <- core_history_folds(batch$subject, length(batch$keys))
    learned <- cross_fit_examples(learner, batch, design, fold)
    whole <- learned$models[history_fold_count + 1]
    fitted <- lengths(whole) > 0
    timeline <- timeline_add(timeline, rep(-Inf, fitted), whole[fitted])
    progress <- sum(batch$weight > 0) * c(1, fitted)
    fits <- list(models = learned$models, version = fold)
  } else {
    # A learner that will never be fitted again need not keep anything.
    if (is.finite(learner$schedule[["every"]]) || progress[2] == 0) {
      schedule <- schedule_fits(learner, progress, batch)
      if (batch$pass$kept || length(schedule$cuts) > 0) {
        learned <- learn_examples(learner, state$own, batch, design, schedule$cuts)
      }
      timeline <- timeline_add(timeline, batch$tick[schedule$cuts] - 1, learned$models)
      progress <- schedule$progress
    }
    fits <- timeline_fits(timeline, batch$origin)
  }
  if (!is.null(batch$wanted)) fits$version[!batch$wanted] <- 0L
  if (batch$pass$kept) timeline <- timeline_prune(timeline, batch$holds)
  list(
    state = list(own = learned$state, timeline = timeline, progress = progress),
    fits = fits, unfitted = c(TRUE, lengths(fits$models) == 0)[fits$version + 1L]
  )
}

# As kHistoryFolds in the core.
history_fold_count <- 5L

# A window's schedule counts ticks, so its progress also has the last tick that taught it.
schedule_fits <- function(learner, progress, batch) {
  if (is.null(learner$window)) {
    return(core_schedule(batch, learner$schedule, progress))
  }
  teaching <- which(batch$weight > 0)
  ticks <- c(c(progress, 0)[3], batch$tick[teaching])
  batch$weight[teaching[diff(ticks) == 0]] <- 0
  schedule <- core_schedule(batch, replace(learner$schedule, "min_rows", 1), progress[1:2])
  schedule$progress[3] <- max(ticks)
  schedule
}

# The core's forecast is missing where it has nothing to go by, and NaN where it failed.
unfitted_rows <- function(forecast) {
  if (anyNA(forecast)) is.na(forecast) & !is.nan(forecast) else FALSE
}

# Only such a learner can be fitted once to any rows.
check_timeless <- function(learner) {
  if (needs_time(learner)) {
    stop_argument("learner", "one that does not need the rows' times", learner$label)
  }
}

# Two learners follow time only in that they take their rows one by one.
needs_time <- function(learner) {
  of_series <- learner$name == "adapter" && isTRUE(about_adapter(learner$settings)$series)
  isTRUE(learner$tracks) || of_series || learner$follows_time && !learner$name %in% c(
    "sgd", "quantile"
  )
}
