# Native learners that go row by row in both roles; see src/core/learners/pooled_stream.h. Their
# states and models have an element for each quantile that they forecast.

# The learner as the core runs it, once for each quantile.
core_learners <- function(learner, design, batch, pooled) {
  taus <- if (learner$gives_mean) NA else batch$tau %||% 0.5
  lapply(seq_along(taus), core_learner, learner, design, taus, pooled)
}

core_learner <- function(q, learner, design, taus, pooled) {
  spec <- at_quantile(learner, taus[q])[c("name", "parameters")]
  if (pooled && inherits(learner, "posl_learner_least_squares")) spec$name <- "pooled_regression"
  if (pooled && inherits(learner, "posl_learner_quantile")) spec$name <- "pooled_quantile"
  spec$parameters[c("measured", "last")] <- c(design$measured, design$last)
  spec$vectors <- list(columns = as.double(design$within), order = as.double(design$order))
  spec$members <- c(
    Map(core_learner, q, learner$members, design$members, list(taus), pooled),
    if (!is.null(learner$loss)) list(loss_for_core(quantile_losses(learner$loss)[[q]]))
  )
  spec
}

normal_quantile <- function(tau) stats::qnorm(pmin(pmax(tau, 1e-4), 1 - 1e-4))

at_quantile <- function(learner, tau) {
  normal <- normal_quantile(tau)
  learner$parameters[c("tau", "quantile", "density")] <- c(tau, normal, stats::dnorm(normal))
  learner
}

# A custom loss calls R, which only the main thread may do.
threads_for <- function(learners, batch) {
  calls_r <- function(learner) {
    !is.null(learner$loss$functions) || any(vapply(learner$members, calls_r, NA))
  }
  if (any(vapply(learners, calls_r, NA))) 1 else batch$threads
}

#' @export
individual_step.posl_learner_online <- function(learner, states, batch, design, start) {
  specs <- core_learners(learner, design, batch, pooled = FALSE)
  batch$threads <- threads_for(list(learner), batch)
  results <- lapply(seq_along(specs), function(q) {
    own <- replace(start, "forecast", list(start$forecast[q]))
    traced <- is_traced(learner, batch)
    result <- run_individual(specs[[q]], pluck(states, q), batch, design, own, traced)
    note_traces(learner, batch, q, result$traces)
    result
  })
  list(
    states = transpose(pluck(results, "states")),
    forecast = pluck(results, "forecast")
  )
}

#' @export
shared_step.posl_learner_online <- function(learner, state, batch, design) {
  stream_steps(list(learner), list(state), batch, list(design))[[1]]
}

# shared_step() for several learners at once, so that the threads can share them out.
stream_steps <- function(learners, states, batch, designs) {
  timelines <- lapply(states, function(state) state$timeline %||% new_timeline())
  version <- late <- NULL
  if (!batch$prompt) {
    closed <- range(batch$tick) - 1
    passed <- which(batch$origin >= closed[1])
    wanted <- sort(unique(c(batch$holds$held, batch$holds$recent)))
    wanted <- wanted[wanted >= closed[1] & wanted <= closed[2]]
    late <- list(
      late_origin = batch$origin, by_origin = passed[order(batch$origin[passed], method = "radix")],
      snapshots = wanted[wanted > max(timelines[[1]]$tick, -Inf)]
    )
    version <- replace(timeline_fits(timelines[[1]], batch$origin)$version, passed, 0L)
  }
  fits <- lapply(timelines, function(timeline) list(models = timeline$models, version = version))
  results <- run_streams(learners, pluck(states, "own"), batch, designs, fits, late)
  Map(function(result, timeline) {
    timeline <- timeline_add(timeline, late$snapshots, result$snapshots)
    list(
      state = list(own = result$state, timeline = timeline_prune(timeline, batch$holds)),
      unfitted = unfitted_rows(result$forecast[[1]]), forecast = result$forecast
    )
  }, results, timelines)
}

# `late` has what the core needs for origins before the last tick, and the ticks to take
# `snapshots` at.
run_streams <- function(learners, states, batch, designs, fits, late = NULL) {
  jobs <- Map(function(learner, state, design, fits) {
    specs <- core_learners(learner, design, batch, pooled = TRUE)
    lapply(seq_along(specs), function(q) {
      list(
        spec = specs[[q]], design = design, state = state[[q]], version = fits$version,
        models = pluck(fits$models, q), traced = is_traced(learner, batch)
      )
    })
  }, learners, states, designs, fits)
  batch$threads <- threads_for(learners, batch)
  rows <- core_rows(c(late, batch), rank = as.double(core_hash(batch$keys))[batch$subject])
  results <- core_stream(rows, unlist(jobs, recursive = FALSE))
  Map(function(learner, each) {
    for (q in seq_along(each)) note_traces(learner, batch, q, each[[q]]$traces)
    parts <- lapply(c(state = 1, snapshots = 2, forecast = 3), function(i) pluck(each, i))
    replace(parts, "snapshots", list(transpose(parts$snapshots)))
  }, learners, unname(split(results, rep(seq_along(jobs), lengths(jobs)))))
}

#' @export
fit_model.posl_learner_online <- function(learner, previous, examples, context) {
  rows <- rows_in_turn(context$batch, examples$y, examples$weight)
  design <- list(with_matrix(context$design, examples$x))
  result <- run_streams(list(learner), list(NULL), rows, design, list(NULL), list(snapshots = Inf))
  result[[1]]$snapshots[[1]]
}

#' @export
forecast_model.posl_learner_online <- function(learner, model, x, context) {
  rows <- rows_in_turn(context$batch, numeric(nrow(x)))
  design <- list(with_matrix(context$design, x))
  result <- run_streams(list(learner), list(NULL), rows, design, list(one_fit(model, nrow(x))))
  list(value = unlist(result[[1]]$forecast))
}
