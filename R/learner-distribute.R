# How the learners that are written in R are shared out among workers; see share_out(). Native
# learners stay here, since they take less time than their rows take to send.

is_distributed <- function(learner, batch) {
  isTRUE(batch$distribute) && inherits(learner, "posl_learner_custom") && worker_count(TRUE) > 1
}

# individual_step() for runs of subjects that have about as many rows each.
distribute_subjects <- function(learner, states, batch, design, start) {
  ends <- cumsum(tabulate(batch$subject))
  runs <- as.integer(ceiling(min(worker_count(TRUE), length(ends)) * ends / length(batch$subject)))
  bare <- bare_batch(batch)
  rows <- unname(split.default(seq_along(batch$subject), runs[batch$subject]))
  groups <- lapply(rows, function(at) {
    slice <- slice_batch(bare, design, at)
    c(slice, list(
      rows = at, states = states[slice$subjects],
      start = list(forecast = lapply(start$forecast, `[`, at))
    ))
  })
  results <- share_out(groups, step_subjects, batch, learner = learner)
  given <- order(unlist(rows))
  list(
    states = do.call(c, lapply(results, `[[`, "states")),
    forecast = lapply(seq_along(start$forecast), function(q) {
      gather(lapply(results, `[[`, "forecast"), q)[given]
    })
  )
}

step_subjects <- function(item, outlets, learner) {
  subjects_in_r(learner, item$states, c(item$batch, outlets), item$design, item$start)
}

# Which historical learners are due for fitting that cannot be shared out any further.
due_for_one_fit <- function(learners, states, batch) {
  unlist(Map(function(learner, state) {
    if (batch$mode != "stream" || !is_distributed(learner, batch)) {
      return(FALSE)
    }
    fits <- length(schedule_fits(learner, state$progress %||% c(0, 0), batch)$cuts)
    fits == 1 || (fits > 1 && learner$updates)
  }, learners, states))
}

distribute_learners <- function(learners, states, batch, designs) {
  items <- Map(list, learner = learners, state = states, design = designs)
  share_out(items, step_learner, batch, bare = c(bare_batch(batch), batch["holds"]))
}

step_learner <- function(item, outlets, bare) {
  shared_step(item$learner, item$state, c(bare, outlets), item$design)
}

# Models of subsets of the `kept` examples. Each of `steps` seeds a fit that reports at its row
# `at`: a tick that the examples come before, or minus the fold that they leave out.
fit_subsets <- function(learner, kept, at, steps, batch, design) {
  bare <- batch
  if (is_distributed(learner, batch)) {
    bare <- slice_rows(bare_batch(batch), at)
    at <- seq_along(at)
    design <- slice_design(design, integer())
  } else {
    batch$distribute <- FALSE
  }
  share_out(
    Map(list, at = at, step = steps), fit_subset, batch,
    learner = learner, kept = kept, bare = bare, design = design
  )
}

fit_subset <- function(item, outlets, learner, kept, bare, design) {
  if (item$step < 0) {
    examples <- take_examples(kept[names(kept) != "fold"], kept$fold != -item$step)
    if (length(examples$y) < learner$schedule[["min_rows"]]) {
      return(NULL)
    }
  } else {
    examples <- examples_before(learner, kept, item$step)
  }
  context <- fit_context(c(bare, outlets), design, item$at, "", item$step)
  if (!is.null(examples)) fit_model(learner, NULL, examples, context)
}
