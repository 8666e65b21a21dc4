# The log of the experts within growing ensembles.
#
# A row's trace has each living expert's number, forecast and weight, or one missing value if there
# were too many. `batch$traces` collects them for one horizon, if the fit keeps everything.

is_traced <- function(learner, batch) {
  !is.null(batch$traces) && learner$name == "growing" && isTRUE(learner$candidate)
}

# Marks a candidate whose experts are to be logged.
trace_learner <- function(learner) {
  if (learner$name == "folded") learner$members <- lapply(learner$members, trace_learner)
  if (learner$name == "growing") learner$candidate <- TRUE
  learner
}

note_traces <- function(learner, batch, q, traces, at = seq_along(traces)) {
  if (length(traces) == 0) {
    return(invisible())
  }
  wanted <- batch$wanted[at] %||% TRUE
  log <- batch$traces
  log$notes <- chunked_append(
    log$notes, list(id = learner$id, q = q, at = at[wanted], traces = traces[wanted])
  )
}

# For each learner and each of its quantiles, the rows `at`, and their traces' `sizes` and `values`.
collect_traces <- function(traces) {
  notes <- chunked_items(traces$notes)
  if (length(notes) == 0) {
    return(NULL)
  }
  lapply(split(notes, gather(notes, "id")), function(own) {
    lapply(unname(split(own, gather(own, "q"))), function(own) {
      traces <- unlist(pluck(own, "traces"), recursive = FALSE)
      list(at = gather(own, "at"), sizes = lengths(traces), values = unlist(traces))
    })
  })
}

# Those of collect_traces() for the rows `at`, of which only the `wanted` keep theirs.
take_traces <- function(experts, at, wanted) {
  lapply(experts, lapply, function(own) {
    keep <- own$at %in% wanted
    list(
      at = match(own$at[keep], at), sizes = own$sizes[keep],
      values = own$values[rep(keep, own$sizes)]
    )
  })
}
