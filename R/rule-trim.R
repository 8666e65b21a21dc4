# Stands between the candidates and the rule; see src/core/guard/trim.h.

# Whether a fit's rules count losses in each subject's own scale. Events all have the same.
trims <- function(spec) spec$guard && !spec$event

# `state` and `subjects` have an element for each quantile. Returns them, and the `advice` for the
# rule of `weighting`.
trim_step <- function(state, subjects, batch, advice, scaling, weighting, spec) {
  if (!trims(spec)) {
    return(list(advice = advice))
  }
  candidates <- advice$candidates
  weight <- advice$weights[[1]]
  unit <- row_units(scaling, candidates[[1]])
  taus <- wanted_quantiles(spec$loss) %||% NA_real_
  jobs <- lapply(seq_along(candidates), function(q) {
    list(
      candidates = candidates[[q]], tau = taus[q], population = state[[q]], subjects = subjects[[q]]
    )
  })
  shares <- batch$has_id && any(weighting$pooling$strengths > 0)
  # The default library has many weak learners, which only tight limits keep out. Learners that the
  # user chose keep the rule's own weights on ordinary data, as far as sharing allows.
  chosen <- !any(spec$library$default)
  settings <- list(
    linear = weighting$rule$linear, absurd = if (!chosen) 1 else if (shares) 4 else 100,
    far = if (chosen && !shares) 10 else 1
  )
  rows <- core_rows(batch, score_weight = weight)
  results <- core_trim(rows, jobs, c(scaling, list(unit = unit)), settings)
  if (shares) weight <- weight / unit_losses(spec$loss, scaling, unit)
  advice$weights <- lapply(pluck(results, "influence"), `*`, weight)
  advice$stand_ins <- pluck(results, "stand_ins")
  list(state = pluck(results, "population"), subjects = pluck(results, "subjects"), advice = advice)
}

# The subject's scale. A row without one is on the scale of the differences between subjects.
row_units <- function(scaling, candidates) {
  unit <- scaling$usual
  limits <- c(1 / largest_value, largest_value)
  if (!anyNA(unit)) {
    return(clamp(unit, limits))
  }
  at <- which(is.na(unit))
  unit[at] <- scaling$typical[at]
  at <- at[is.na(unit[at])]
  sizes <- rowMeans(abs(do.call(cbind, lapply(candidates, `[`, at))), na.rm = TRUE)
  unit[at] <- ifelse(sizes > 0 & !is.na(sizes), sizes, 1)
  clamp(unit, limits)
}

# About what it costs to miss each row by one unit, at the subject's level.
unit_losses <- function(loss, scaling, unit) {
  level <- function() ifelse(is.na(scaling$level), unit, scaling$level)
  switch(loss$name,
    square = unit^2,
    absolute = ,
    pinball = unit,
    percentage = unit / (abs(level()) + unit),
    huber = loss_values(loss, unit, 0),
    poisson = unit^2 / (level() + unit),
    log = {
      share <- clamp((level() - loss$range[1]) / diff(loss$range), c(0, 1))
      step <- unit / diff(loss$range)
      step^2 / (share * (1 - share) + step)
    },
    custom_unit_losses(loss, level(), unit)
  )
}

# A custom loss may not be defined on both sides of the level, nor be 0 there.
custom_unit_losses <- function(loss, level, unit) {
  cost <- function(x) {
    value <- tryCatch(suppressWarnings(loss$functions$value(x, level)), error = function(e) NA)
    value <- rep_len(if (is.numeric(value)) as.double(value) else NA_real_, length(level))
    replace(value, !is.finite(value), NA)
  }
  costs <- pmax(cost(level + unit), cost(level - unit), na.rm = TRUE) - cost(level)
  clamp(ifelse(costs > 0 & !is.na(costs), costs, unit^2), largest_value^c(-2, 2))
}
