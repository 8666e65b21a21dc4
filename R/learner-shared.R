# Runs historical learners.

# shared_step() for each of `learners`.
shared_steps <- function(learners, states, batch, designs) {
  results <- states <- states %||% vector("list", length(learners))
  online <- vapply(learners, inherits, NA, "posl_learner_online")
  sent <- if (isTRUE(batch$distribute)) due_for_one_fit(learners, states, batch) else FALSE
  if (any(sent)) {
    results[sent] <- distribute_learners(learners[sent], states[sent], batch, designs[sent])
  }
  here <- !online & !sent
  results[here] <- Map(shared_step, learners[here], states[here], list(batch), designs[here])
  if (any(online)) {
    results[online] <- stream_steps(learners[online], states[online], batch, designs[online])
  }
  results
}

# For learners that are fitted on a schedule. The state is the learner's `own`, its `timeline`, and
# its `progress`: the rows it has seen, and how many it had seen at its last fit.
#' @export
shared_step.posl_learner <- function(learner, state, batch, design) {
  state <- state %||% list(own = NULL, timeline = new_timeline(), progress = c(0, 0))
  if (batch$mode == "history" && !learner$follows_time) {
    learned <- shared_cross_fit(learner, batch, design)
    whole <- learned$models[batch$folds + 1]
    fitted <- lengths(whole) > 0
    timeline <- timeline_add(state$timeline, rep(-Inf, fitted), whole[fitted])
    progress <- sum(batch$weight > 0) * c(1, fitted)
    fits <- list(models = learned$models, version = batch$fold)
  } else if (is.infinite(learner$schedule[["every"]]) && state$progress[2] > 0) {
    # It will never be fitted again, so it need not keep anything.
    fits <- timeline_fits(state$timeline, batch$origin)
    learned <- NULL
    timeline <- state$timeline
    progress <- state$progress
  } else {
    schedule <- schedule_fits(learner, state$progress, batch)
    learned <- shared_learn(learner, state$own, batch, design, schedule$cuts)
    timeline <- timeline_add(state$timeline, batch$tick[schedule$cuts] - 1, learned$models)
    progress <- schedule$progress
    fits <- timeline_fits(timeline, batch$origin)
  }
  if (!is.null(batch$wanted)) fits$version[!batch$wanted] <- 0L
  list(
    state = list(
      own = learned$state, timeline = timeline_prune(timeline, batch$holds), progress = progress
    ),
    fits = fits,
    unfitted = c(TRUE, lengths(fits$models) == 0)[fits$version + 1L],
    forecast = shared_forecast(learner, fits, batch, design)
  )
}

# A window's schedule counts ticks, so its progress also has the last tick that taught it.
schedule_fits <- function(learner, progress, batch) {
  batch$opens <- batch$may_refit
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

# A learner's model of the rows of a batch, whatever their times.
fit_once <- function(learner, batch, design) {
  batch[c("fold", "folds")] <- list(rep(1L, length(batch$y)), 1L)
  shared_cross_fit(learner, batch, design)$models[[2]]
}

# The same for `examples`, whose columns `design` has. Trouble is reported at the row `at`.
fit_examples <- function(learner, examples, design, batch, at) {
  rows <- take_rows(batch, rep(at, length(examples$y)))
  rows[c("y", "weight", "tick")] <- examples[c("y", "weight", "tick")]
  fit_once(learner, rows, design)
}

# Only such a learner can be fitted once to any rows.
check_timeless <- function(learner) {
  if (needs_time(learner)) {
    stop_argument("learner", "one that does not need the rows' times", learner$label)
  }
}
