# Readers make a column without any value logical. The fit takes it for numbers until its first
# values show what it is. The layout lists such columns as `untyped`.

# Those of the columns that may still change their type. An interaction's columns cannot.
untyped_columns <- function(plan, prototypes, data, history) {
  joint <- Filter(function(block) length(block$variables) > 1, plan$blocks)
  logical <- setdiff(
    names(Filter(is.logical, prototypes)), c(plan$columns$outcome, gather(joint, "variables"))
  )
  Filter(function(column) all(is.na(c(data[[column]], history[[column]]))), logical)
}

# The fit, ready for the types that `data` has.
settle_types <- function(fit, data, source) {
  for (column in intersect(fit$spec$layout$untyped, names(data))) {
    if (all(is_blank(data[[column]]))) next
    fit$spec$layout$untyped <- setdiff(fit$spec$layout$untyped, column)
    uses <- column_uses(fit$spec$plan)
    uses <- uses[names(uses) == column]
    times <- if (!is.factor(data[[column]])) used_as_times(uses)
    prototype <- column_prototypes(data, column, source, times)[[1]]
    if (is_text(prototype)) {
      check_numbers_as_text(uses, data, source)
      fit <- covariate_as_text(fit, column)
      fit$state$lanes <- lapply(fit$state$lanes, function(lane) {
        designs <- intersect(c("design", "raw_design"), names(lane))
        replace(lane, designs, lapply(lane[designs], variable_as_text, column))
      })
    }
    fit$spec$layout$prototypes[[column]] <- prototype
  }
  fit
}

# Moves the column from each subject's last numbers to its last texts; see last_covariates().
covariate_as_text <- function(fit, column) {
  text <- vapply(fit$spec$layout$prototypes[fit$spec$plan$columns$known], is_text, NA)
  before <- seq_len(match(column, names(text), 0))
  if (length(before) == 0) {
    return(fit)
  }
  keys <- store_keys(fit$state$subjects)
  slots <- subject_slots(fit, keys)
  at <- is_streaming(slots)
  numbers <- slot_covariates[1]
  texts <- slot_covariates[2]
  slots[[numbers]][at] <- lapply(slots[[numbers]][at], `[`, -sum(!text[before]))
  slots[[texts]][at] <- lapply(slots[[texts]][at], append, NA_character_, sum(text[before]))
  fit$state$subjects <- core_store_put(fit$state$subjects, keys, slots)
  fit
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
