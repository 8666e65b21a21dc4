# The format of saved fits. CONTRIBUTING.md says when it must change.

# A fit, super learner or set of partitions, in the current format.
check_fit <- function(fit) {
  format <- stored_format(fit, c("spec", "state"))
  if (format < fit_format) {
    for (migrate in list(from_format_1, from_format_2, from_format_3)[format:3]) fit <- migrate(fit)
    fit$format <- fit_format
  }
  if (inherits(fit, "posl_fit") && !core_is_sound(fit$spec, fit$state)) stop_damaged()
  fit
}

# Format 1 had fewer settings.
from_format_1 <- function(fit) {
  if (inherits(fit, "posl_fit")) {
    fit$spec$cv[c("validation_size", "gap", "shared")] <- list(fit$spec$cv$batch, 0, FALSE)
    fit$state$panel$start <- 0
    fit$spec$plan$outcomes <- split_outcomes(fit$spec$plan$outcome)
  }
  fit
}

# Format 2 had no empty rows, and another way with text. It took a blank for a level of its own,
# which is now the missing level.
from_format_2 <- function(fit) {
  fit$spec$layout <- mark_old_text(fit$spec$layout)
  if (inherits(fit, "posl_fit")) {
    fit$state$panel$empty <- 0
    fit$state$lanes <- lapply(fit$state$lanes, with_blanks_missing)
  }
  fit$state <- with_blanks_missing(fit$state)
  fit
}

with_blanks_missing <- function(state) {
  columns <- state$design$columns
  missing <- paste0(columns$level, "<NA>")
  at <- which(columns$level == columns$factor & columns$seen & !missing %in% columns$level)
  if (length(at) > 0) state$design$columns$level[at] <- missing[at]
  state
}

# Format 3 had no guard, and no range but that of the loss. Such a fit goes on without them, since
# its sums are in the outcome's own units. It starts to compare itself with the last value. Its
# levels are in the Unicode form that they came in, so later ones are read `as_typed` too.
from_format_3 <- function(fit) {
  fit$spec$layout$as_typed <- TRUE
  each <- lapply(each_outcome(fit$spec), function(spec) {
    count <- length(spec$library$historical) + length(spec$library$individual)
    spec$library[c("order", "default", "inputs")] <- list(seq_len(count), logical(count), "raw")
    spec
  })
  spec <- join_outcomes(each, names(fit$spec$others[[1]]))
  spec[c("guard", "event", "range")] <- list(FALSE, FALSE, spec$loss[["range"]] %||% c(-Inf, Inf))
  if (inherits(fit, "posl_super_learner")) spec$limits <- forecast_limits(spec)
  fit$spec <- spec
  if (inherits(fit, "posl_fit")) stream_from_format_3(fit) else fit
}

# Targets were called lanes, and their records ended before `last`. The log had the first outcome
# apart from the others.
stream_from_format_3 <- function(fit) {
  if (!core_is_sound(fit$spec, NULL)) stop_damaged()
  names(fit$state)[names(fit$state) == "lanes"] <- "targets"
  added <- list(retired = 0, widest = 0, mixed_ids = FALSE, changing = character())
  fit$state$panel <- utils::modifyList(added, fit$state$panel)
  linked <- gather(pluck(fit$spec$plan$summaries, "peers"), "keys")
  fit$spec$layout$old_keys <- uncomposed_keys(union(store_keys(fit$state$subjects), linked))
  counts <- target_slots(fit$spec)
  added <- c("last", "relative", "observed", "recent", "gap")
  fit <- change_subjects(fit, counts = replace(counts, added, 0L), function(subjects) {
    empty <- lapply(counts[added], rep, x = list(vector("list", length(subjects$clock))))
    replace(subjects, "targets", list(lapply(subjects$targets, replace, added, empty)))
  })
  entries <- lapply(chunked_items(fit$log), function(entry) {
    entry$y <- c(list(entry$y), pluck(entry$others, "y"))
    replace(entry, "others", NULL)
  })
  replace(fit, "log", list(Reduce(chunked_append, entries, NULL)))
}
