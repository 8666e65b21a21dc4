# The guard stage: from readings to clean readings and each subject's scale; see src/core/guard/.

# What the later stages know of one outcome's scale, with a value for each row.
#
#   clean       the outcome, or what stands in for a wild one
#   reading     the same, but missing where the row has weight 0
#   level       the subject's last clean outcome before the row
#   scale       the size of the subject's changes before the row; `next_scale` is that after it
#   usual       a slow mean of that scale; `next_usual` is that after the row
#   typical     the size of a typical subject before the row, and `centre` its level
#   fresh       1 where the subject has moved to a new level for good
#
# Each is missing where there is nothing to go by.
new_scaling <- function(columns, weight) {
  reading <- if (min(weight) > 0) columns$clean else replace(columns$clean, weight == 0, NA)
  c(columns, list(reading = reading))
}

# For one outcome. Returns its `state`, its `subjects` and the `scaling`.
guard_step <- function(state, subjects, batch, spec) {
  # A forecast that stands for an outcome is never wild.
  result <- core_guard_outcome(batch, state, subjects, spec$guard && !batch$pass$recursive)
  note_wild(batch, sprintf("The outcome `%s`", code_text(spec$plan$outcome)), result$wild[[1]])
  list(
    state = result$population, subjects = result$subjects,
    scaling = new_scaling(result$columns, batch$weight)
  )
}

# The same for numeric `columns`, which are named. Returns the clean ones too.
guard_columns <- function(state, subjects, batch, columns) {
  if (length(columns) == 0) {
    return(list(state = state, subjects = subjects, columns = columns))
  }
  result <- core_guard_covariates(batch, state, subjects, unname(columns))
  for (j in which(lengths(result$wild) > 0)) {
    note_wild(batch, ticked(names(columns)[j]), result$wild[[j]])
  }
  list(state = result$population, subjects = result$subjects, columns = result$columns)
}

note_wild <- function(batch, what, at) {
  note_trouble(
    batch, paste(what, "lies far beyond the subject's other values, so its effect was limited"), at,
    "Check the value, or fit with `guard = FALSE`."
  )
}
