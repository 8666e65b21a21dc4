# Outcomes of two levels, which are forecast as 0 and 1.

# Text does not say which of its values is the event, but these do.
answer_pairs <- list(c("no", "yes"), c("n", "y"), c("false", "true"), c("negative", "positive"))

# The levels that stand for 0 and 1, or NULL if `x` is not such an outcome. As in glm(), a factor's
# second level is the event.
outcome_levels <- function(x) {
  if (!is_text(x)) {
    return(NULL)
  }
  values <- if (is.factor(x)) levels(x) else unique(x)
  values <- values[!is_blank(values)]
  if (is.factor(x) && length(values) == 2 && !"mark" %in% cell_kinds(values)) {
    return(as_utf8(values))
  }
  if (length(values) > 0) Find(function(pair) all(plain_text(values) %in% pair), answer_pairs)
}

# 0, 1 or missing. They go by their labels, so the order of a later factor's levels does not matter.
level_numbers <- function(x, levels, label, rows) {
  x <- as.character(x)
  values <- unique(x)
  code <- match(as_utf8(values), levels)
  code[is.na(code)] <- match(plain_text(values), plain_text(levels))[is.na(code)]
  third <- values[is.na(code) & !is_blank(values)]
  stop_at_row(
    "outcome_type", rows, if (length(third) > 0) x %in% third, label,
    function(at) {
      sprintf(
        "The outcome `%s` is %s or %s, but has %s in", label, quoted(levels[1]), quoted(levels[2]),
        quoted(x[at])
      )
    },
    "Make it one of them, or NA.",
    value = x
  )
  code[match(x, values)] - 1
}
