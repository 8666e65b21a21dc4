# The memory that rows take, and the refusal of those whose results would not fit.

# The numbers that a fit computes for one row, and those of them that it logs.
row_size <- function(spec, keep = "all") {
  each <- switch(keep,
    all = 2 + 2 * length(spec$library$names),
    forecasts = 2,
    none = 0
  )
  each * output_count(spec)
}

# The stages see `slice` of the rows at once, and the log takes as much of all as `keep` says.
check_rows_fit <- function(spec, rows, slice = length(rows$row), keep = "none") {
  n <- length(rows$row)
  if (n == 1) {
    return(invisible())
  }
  check_memory(
    max(min(n, slice) * row_size(spec), n * row_size(spec, keep)), "the results",
    "Give fewer rows at a time, keep less with `posl_control(keep = )`, or ask for fewer forecasts."
  )
  if (length(rows$keys) > 1 && any(is.finite(spec$pooling$strengths))) {
    size <- rule_state_size(spec$rule, length(spec$library$names))
    check_memory(
      c(length(rows$keys), output_count(spec), size), "the subjects' weights",
      "Use fewer learners or `pool_full()`, or cut the subjects into `posl_partitions()`."
    )
  }
}
