# The guards before and after a fit's rule; see src/core/guard/trim.h and hedge.h.

# Whether a fit's rules count losses in each subject's own scale. Events all have the same.
trims <- function(spec) spec$guard && !spec$event

# Only the default weighting is hedged: any other is one that the user chose.
hedges <- function(spec) {
  spec$guard && !is.null(spec$library$fallback) && spec$pooling$name == "adaptive" &&
    startsWith(spec$rule$name, "convex")
}

# One of a fit's weightings as a step reads it. It has no `settings` if its rule needs rule_step().
weighting_plan <- function(weighting, spec) {
  shares <- !is.null(spec$layout$id) && any(weighting$pooling$strengths > 0)
  # The default library has many weak learners, which only tight limits keep out. Learners that the
  # user chose keep the rule's own weights on ordinary data, as far as sharing allows.
  chosen <- !any(spec$library$default)
  list(
    settings = if (is_plain_weighting(weighting)) pooled_settings(weighting, 1, 1),
    linear = weighting$rule$linear, absurd = if (!chosen) 1 else if (shares) 4 else 100,
    far = if (chosen && !shares) 10 else 1, in_units = shares,
    may_idle = weighting$rule$name == "nnls", learners = weighting[["at"]]
  )
}

# Whether rule_step() would only hand the rows on to the core.
is_plain_weighting <- function(weighting) {
  rule <- weighting$rule
  parts <- list(
    weighting$pooling$by, weighting$pooling$max_age, rule$blocks, weighting$loss$functions
  )
  all(lengths(parts) == 0) && !any(
    is_tuned(weighting$decay), smooths(weighting), is_median(rule), rule$logit, runs_in_r(rule)
  )
}

# A loss as a step reads it. A custom one is given whole columns, with their missing values.
loss_for_step <- function(loss) {
  if (!is.null(loss$functions)) {
    loss$callback <- function(what, numbers) {
      (if (what == "unit") custom_unit_losses else loss_values)(loss, numbers[[1]], numbers[[2]])
    }
  }
  loss
}

# About what it costs to miss by a `unit`. A custom loss may not be defined on both sides of the
# `level`, nor be 0 there.
custom_unit_losses <- function(loss, level, unit) {
  cost <- function(x) {
    value <- tryCatch(suppressWarnings(loss$functions$value(x, level)), error = function(e) NA)
    value <- rep_len(if (is.numeric(value)) as.double(value) else NA_real_, length(level))
    replace(value, !is.finite(value), NA)
  }
  costs <- pmax(cost(level + unit), cost(level - unit), na.rm = TRUE) - cost(level)
  clamp(ifelse(costs > 0 & !is.na(costs), costs, unit^2), largest_value^c(-2, 2))
}
