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
    states = do.call(c, pluck(results, "states")),
    forecast = lapply(seq_along(start$forecast), function(q) {
      gather(pluck(results, "forecast"), q)[given]
    })
  )
}

step_subjects <- function(item, outlets, learner) {
  subjects_in_r(learner, item$states, with_outlets(item$batch, outlets), item$design, item$start)
}

# Which historical learners are due for fitting that cannot be shared out any further.
due_for_one_fit <- function(learners, states, batch) {
  unlist(Map(function(learner, state) {
    if (!batch$pass$logged || !is_distributed(learner, batch)) {
      return(FALSE)
    }
    fits <- length(schedule_fits(learner, state$progress %||% c(0, 0), batch)$cuts)
    fits == 1 || (fits > 1 && learner$updates)
  }, learners, states))
}

distribute_learners <- function(learners, states, batch, designs) {
  items <- Map(list, learner = learners, state = states, design = designs)
  share_out(items, step_learner, batch, bare = bare_batch(batch))
}

step_learner <- function(item, outlets, bare) {
  shared_step(item$learner, item$state, with_outlets(bare, outlets), item$design)
}

# Models of `subsets` of the `kept` examples. Each has the row `at` which to report, and either the
# tick that its examples come `before`, or the fold that they are `without`.
fit_subsets <- function(learner, kept, subsets, batch, design) {
  bare <- batch
  if (is_distributed(learner, batch)) {
    bare <- slice_rows(bare_batch(batch), gather(subsets, "at"))
    subsets <- Map(replace, subsets, "at", seq_along(subsets))
    design <- slice_design(design, integer())
  } else {
    batch$distribute <- FALSE
  }
  share_out(
    subsets, fit_subset, batch,
    learner = learner, kept = kept, bare = bare, design = design
  )
}

fit_subset <- function(item, outlets, learner, kept, bare, design) {
  batch <- with_outlets(bare, outlets)
  if (!is.null(item$without)) {
    examples <- take_values(kept[names(kept) != "fold"], kept$fold != item$without)
    return(fit_once(learner, examples, batch, design, item$at, item$without))
  }
  examples <- examples_before(learner, kept, item$before)
  context <- model_context(batch, design, item$at, "", item$before)
  if (!is.null(examples)) fit_model(learner, NULL, examples, context)
}
