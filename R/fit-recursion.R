# Forecasts along a path of future rows, in rounds. Each round is forecast from one origin, and its
# forecasts then stand in for the outcomes.

# For each outcome, a matrix of its quantiles and bounds in `columns`. `reach` is the length of a
# round. `spreads` has NULL for each outcome, or the size of each row's error within its round; the
# result's `spreads` are those from the present.
forecast_path <- function(fit, path, reach, spreads = list(NULL)) {
  spec <- fit$spec
  asked <- path
  path <- extend_path(fit, path, reach)
  ahead <- rank_within(path$subject)
  if (max(ahead) > reach && !has_median(spec$loss)) {
    stop_posl(
      "unsupported",
      sprintf("These quantiles reach %s ahead, not %d.", counted(reach, "step"), max(ahead)),
      sprintf("Fit with `horizon = 1:%d`, or with quantiles on both sides of 0.5.", max(ahead)),
      argument = "h"
    )
  }
  rounds <- unname(split.default(seq_along(ahead), (ahead - 1L) %/% as.integer(reach)))
  run <- run_rounds(fit, path, rounds)
  made <- run$columns
  kept <- ahead <= tabulate(asked$subject)[path$subject]
  if (length(rounds) > 1) {
    leans <- lean_shares(fit, path, reach)
    if (ncol(made[[1]]) > 1) made <- widen_rounds(fit, path, rounds, run, leans)
    if (any(lengths(spreads) > 0)) {
      spreads <- widen_spreads(fit, path, rounds, run, leans, spreads, kept)
    }
    made <- Map(function(columns, share, pull) columns + share * pull, made, leans, run$pull)
  }
  made <- Map(function(columns, target) {
    clamp(columns, forecast_limits(spec, target$seen))
  }, made, fit$state$targets[first_targets(spec)])
  list(columns = take_values(made, kept), spreads = spreads)
}

# The same for horizons that are lengths of time: one round, whose rows are `ahead` of the present.
forecast_present <- function(fit, path, ahead) {
  fit$state$panel$time <- NA_real_
  forecast_round(fit, path, pmin(ahead, max(fit$spec$horizon), na.rm = TRUE))["columns"]
}

has_median <- function(loss) is.null(loss$tau) || (min(loss$tau) <= 0.5 && max(loss$tau) >= 0.5)

# The point forecast among the `columns` of one outcome.
central_forecast <- function(columns, loss) {
  tau <- loss$tau %||% 0.5
  below <- which.max(replace(tau, tau > 0.5, -1))
  above <- which.min(replace(tau, tau < 0.5, 2))
  share <- if (below == above) 0 else (0.5 - tau[below]) / (tau[above] - tau[below])
  columns[, below] + share * (columns[, above] - columns[, below])
}

# What forecast_round() gives, for the whole path. `shocks` has what to add to each outcome's
# stand-ins.
run_rounds <- function(fit, path, rounds, shocks = NULL) {
  spec <- fit$spec
  guarded <- length(rounds) > 1 && spec$guard && is.null(shocks)
  corridors <- if (guarded) find_corridors(fit, path, rank_within(path$subject))
  made <- vector("list", length(rounds))
  for (round in seq_along(rounds)) {
    at <- rounds[[round]]
    rows <- slice_rows(path, at)
    # Future rows open a tick of their own, so that every outcome so far counts.
    fit$state$panel$time <- NA_real_
    made[[round]] <- forecast_round(fit, rows)
    centres <- lapply(made[[round]]$columns, central_forecast, spec$loss)
    for (outcome in seq_len((round > 1) * length(corridors))) {
      held <- within_corridor(centres[[outcome]], corridors[[outcome]], path, at)
      made[[round]] <- shift_round(made[[round]], outcome, held - centres[[outcome]])
      centres[[outcome]] <- held
    }
    if (round < length(rounds)) {
      if (!is.null(shocks)) centres <- Map(`+`, centres, take_values(shocks, at))
      fit <- fit_step(fit, forecasts_as_outcomes(spec, rows, centres), new_pass("recursive"))$fit
    }
  }
  given <- order(unlist(rounds))
  part <- function(name, join) lapply(transpose(pluck(made, name)), join)
  list(
    columns = part("columns", function(each) do.call(rbind, each)[given, , drop = FALSE]),
    pull = part("pull", function(each) unlist(each)[given]),
    factor = part("factor", function(each) unlist(each)[given])
  )
}

shift_round <- function(round, outcome, shift) {
  round$columns[[outcome]] <- round$columns[[outcome]] + shift
  round$pull[[outcome]] <- round$pull[[outcome]] - shift
  round
}

# For each outcome, the lowest and highest value that each row's subject could plausibly reach.
find_corridors <- function(fit, rows, ahead) {
  subjects <- subject_states(fit, rows$keys)$targets
  lapply(first_targets(fit$spec), function(i) {
    with_intact_state(core_corridors(subjects[[i]]$scale[[1]], rows$subject, as.double(ahead)))
  })
}

within_corridor <- function(forecast, corridor, rows, at) {
  held <- pmin(pmax(forecast, corridor[[1]][at]), corridor[[2]][at])
  note_trouble(
    rows, "A recursive forecast ran away from the subject's past, and was held back",
    at[held != forecast], "Fit with a longer `horizon`."
  )
  held
}

# Where the outcome's column cannot be recovered from a forecast, other transformations of it stay
# unobserved.
forecasts_as_outcomes <- function(spec, rows, forecasts) {
  for (outcome in seq_along(forecasts)) {
    undone <- undo_calls(spec$plan$outcomes[[outcome]])
    column <- if (is.symbol(undone$code)) as.character(undone$code)
    if (!is.null(column) && !is_text(rows$columns[[column]])) {
      rows$columns[[column]] <- undone$inverse(forecasts[[outcome]])
    }
  }
  weight <- rep(list(rep(1, length(rows$row))), length(forecasts))
  replace(rows, c("y", "weight"), list(forecasts, weight))
}
