# Readers make a column without any value logical. The fit takes it for numbers until its first
# values show what it is. The layout lists such columns as `untyped`.

# Those of the columns that may still change their type. An interaction's columns cannot.
untyped_columns <- function(plan, prototypes, data, history) {
  joint <- Filter(function(block) length(block$variables) > 1, plan$blocks)
  untyped <- intersect(untyped_among(prototypes, data), untyped_among(prototypes, history))
  setdiff(untyped, c(plan$columns$outcome, gather(joint, "variables")))
}

untyped_among <- function(prototypes, data) {
  Filter(function(column) is_untyped(data[[column]]), names(Filter(is.logical, prototypes)))
}

# The fit, ready for the types that `data` has.
settle_types <- function(fit, data, source) {
  for (column in intersect(fit$spec$layout$untyped, names(data))) {
    if (all(is_blank(data[[column]]))) next
    uses <- column_uses(fit$spec$plan)
    uses <- uses[names(uses) == column]
    times <- if (!is.factor(data[[column]])) used_as_times(uses)
    prototype <- column_prototypes(data, column, source, times)[[1]]
    if (is_text(prototype)) check_numbers_as_text(uses, data, source)
    fit <- with_type(fit, column, prototype)
  }
  fit
}

# For a fit, for the learners that joined it, and for its checkpoints.
with_type <- function(fit, column, prototype) {
  if (is_text(prototype)) {
    fit <- covariate_as_text(fit, column)
    fit$state$targets <- lapply(fit$state$targets, function(target) {
      designs <- intersect(c("design", "raw_design"), names(target))
      replace(target, designs, lapply(target[designs], variable_as_text, column))
    })
  }
  fit$spec$layout$untyped <- setdiff(fit$spec$layout$untyped, column)
  fit$spec$layout$prototypes[[column]] <- prototype
  if (!is.null(fit$window)) fit$window <- lapply(fit$window, with_type, column, prototype)
  change_joined(fit, with_type, column, prototype)
}

# Moves the column from each subject's last numbers to its last texts; see target_slots().
covariate_as_text <- function(fit, column) {
  text <- vapply(fit$spec$layout$prototypes[fit$spec$plan$columns$known], is_text, NA)
  before <- seq_len(match(column, names(text), 0))
  if (length(before) == 0) {
    return(fit)
  }
  change_subjects(fit, function(subjects) {
    at <- is_streaming(subjects)
    subjects$numbers[at] <- lapply(subjects$numbers[at], `[`, -sum(!text[before]))
    subjects$texts[at] <- lapply(subjects$texts[at], append, NA_character_, sum(text[before]))
    subjects
  })
}

# The variable's indicator of a missing number becomes that of its missing level. Learners know its
# column of numbers too, so that stays, and is always missing; the design lists it as `late`.
variable_as_text <- function(design, label) {
  if (!label %in% names(design$shapes)) {
    return(design)
  }
  at <- design$columns$block == sprintf("missing(%s)", label)
  design$columns$block[at] <- design$columns$factor[at] <- label
  design$columns$level[at] <- paste0(label, "<NA>")
  design$late <- c(design$late, label)
  design
}
