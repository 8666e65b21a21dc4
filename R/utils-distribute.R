# Runs work on the user's `future` plan.

worker_count <- function(distribute) {
  if (!isTRUE(distribute)) {
    return(1)
  }
  check_package("future", "`distribute = TRUE`")
  future::nbrOfWorkers()
}

# `lapply(items, fn, outlets, ...)`, on the workers if `batch$distribute` says so. They are dealt
# the items in turn, and each is sent its own and `...` once. `fn` must be a function of this
# package.
#
# `outlets` are the fields of a batch through which a stage reports, and `fn` puts them into its
# own. What they gather comes back in the order of the items, as if all had run here. An item that
# is a slice of the batch has its `rows`.
share_out <- function(items, fn, batch, ...) {
  workers <- min(worker_count(batch$distribute), length(items))
  if (workers <= 1) {
    outlets <- list(
      trouble = batch$trouble, traces = batch$traces, memo = batch$memo,
      distribute = batch$distribute
    )
    return(lapply(items, fn, outlets, ...))
  }
  hands <- split.default(seq_along(items), rep_len(seq_len(workers), length(items)))
  jobs <- lapply(hands, function(hand) {
    list(
      items = items[hand], fn = fn, arguments = list(...), traced = !is.null(batch$traces),
      memo = batch$memo, version = posl_version()
    )
  })
  results <- vector("list", length(items))
  results[unlist(hands)] <- unlist(run_futures(jobs), recursive = FALSE)
  for (result in results) {
    merge_trouble(batch$trouble, result$notes)
    if (length(result$memo) > 0) list2env(result$memo, batch$memo)
    for (note in result$traces) batch$traces$notes <- chunked_append(batch$traces$notes, note)
  }
  stats::setNames(pluck(results, "value"), names(items))
}

posl_version <- function() paste(getNamespaceVersion("posl"), "with format", fit_format)

run_futures <- function(jobs) {
  # The size is ours to answer for, and measuring it takes longer than sending it.
  rlang::local_options(future.globals.maxSize = Inf)
  withCallingHandlers(
    lapply(lapply(jobs, function(job) {
      future::future(
        run_job(job),
        globals = list(run_job = run_job, job = job), packages = "posl", seed = NULL
      )
    }), future::value),
    FutureError = function(e) {
      stop_posl(
        "worker", "A worker died, or could not be reached.",
        "Set `future::plan()` again and repeat the call. The fit that it was given is whole.",
        parent = e
      )
    }
  )
}

run_job <- function(job) {
  if (job$version != posl_version()) {
    stop_posl(
      "worker", sprintf("A worker has posl %s, not %s.", posl_version(), job$version),
      "Install the same version on every host."
    )
  }
  rng <- save_rng()
  on.exit(restore_rng(rng))
  lapply(job$items, function(item) {
    outlets <- list(
      trouble = new_trouble(), traces = if (job$traced) new.env(), memo = job$memo,
      distribute = FALSE
    )
    known <- names(job$memo)
    value <- call_with_settings(
      job$fn, c(list(item = item, outlets = outlets), job$arguments), list()
    )
    traces <- lapply(chunked_items(outlets$traces$notes), function(note) {
      if (is.null(item[["rows"]])) note else replace(note, "at", list(item[["rows"]][note$at]))
    })
    memo <- if (!is.null(job$memo)) mget(setdiff(names(job$memo), known), job$memo)
    list(value = value, notes = outlets$trouble$notes, traces = traces, memo = memo)
  })
}

# A batch to be sent: without its outlets, and without what only earlier stages read.
bare_batch <- function(batch) {
  replace(batch, c("trouble", "traces", "memo", "joint", "columns", "readings"), list(NULL))
}

with_outlets <- function(batch, outlets) replace(batch, names(outlets), outlets)
