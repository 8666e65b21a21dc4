# Late, corrected and repeated rows. The fit goes back to a checkpoint, and replays its window with
# the right rows in it; see fit-window.R.

# Whether some of the rows may belong before the fit's present.
may_revise <- function(fit, rows, clocks) {
  late <- !is.null(fit$spec$layout$lateness)
  (late && rows$time[1] < fit$state$panel$stamp) ||
    ((late || !is.null(fit$window)) && !core_times_increase(rows$time, rows$subject, clocks$last))
}

learn_late_rows <- function(fit, rows) {
  layout <- fit$spec$layout
  late <- !is.null(layout$lateness)
  given <- rows$row
  if (late) rows <- without_repeats(rows)
  stretches <- lapply(window_stretches(fit), match_stretch, rows, fit)
  fresh <- !seq_along(rows$row) %in% gather(stretches, "matched")
  within <- late & rows$time >= open_from(fit)
  check_time_order(take_rows(rows, fresh & !within), subject_clocks(fit, rows$keys), layout)
  # Only a new row gets a place in the log.
  unlogged <- sort(setdiff(given, rows$row[fresh]))
  rows$place <- rows$place - findInterval(rows$row, unlogged)

  stamp <- fit$state$panel$stamp
  changes <- length(gather(stretches, "revising")) > 0 || (late && any(rows$time[fresh] < stamp))
  if (changes) {
    return(replay(fit, stretches, rows, fresh))
  }
  if (any(fresh)) learn_in_order(fit, slice_rows(rows, fresh)) else fit
}

learn_in_order <- function(fit, rows, ...) {
  learn_rows(fit, place_rows(rows, subject_clocks(fit, rows$keys), fit$spec$layout), ...)
}

# Of one call's rows for the same subject and time, the last stands, in the place of the first.
without_repeats <- function(rows) {
  code <- row_codes(rows, rows$keys, unique(rows$time))
  if (!anyDuplicated(code)) {
    return(rows)
  }
  last <- which(!duplicated(code, fromLast = TRUE))
  first <- which(!duplicated(code))
  standing <- take_rows(rows, last[match(code, code[last])])
  note_trouble(
    rows, "A later row of the same call has this subject and time, and replaced this one",
    which(!same_values(rows, standing))
  )
  replace(take_rows(rows, last), c("row", "place"), list(rows$row[first], rows$place[first]))
}

# Numbers that are equal for rows of the same subject and time.
row_codes <- function(rows, keys, times) {
  match(rows$keys, keys)[rows$subject] + length(keys) * as.double(match(rows$time, times))
}

# Whether each row of `new` says what that of `old` does, in the columns that the latter has.
same_values <- function(old, new) {
  values <- function(rows) c(rows$columns[names(old$columns)], rows$y, rows$weight)
  same <- Map(function(a, b) {
    if (is_text(a) || is_text(b)) {
      a <- as.character(a)
      b <- as.character(b)
    }
    (a == b) %in% TRUE | (is.na(a) & is.na(b))
  }, values(old), values(new))
  Reduce(`&`, same)
}

# Whether each row of `new` gives an outcome that `old` lacked, and changes none that it had.
fills_outcome <- function(old, new) {
  gains <- Map(function(a, b) is.na(a) & !is.na(b), old$y, new$y)
  keeps <- Map(function(a, b) is.na(a) | (a == b) %in% TRUE, old$y, new$y)
  Reduce(`|`, gains) & Reduce(`&`, keeps)
}

# The stretch with its rows as one table `kept`, and with those of the new `rows` that are `matched`
# to one. The ones `revising` differ from the kept rows that they are `replacing`.
match_stretch <- function(stretch, rows, fit) {
  if (length(stretch$rows) == 0) {
    return(stretch)
  }
  kept <- stretch$kept <- bind_rows(stretch$rows, fit$spec$layout$prototypes)
  times <- unique(kept$time[kept$time >= open_from(fit)])
  at <- match(
    row_codes(rows, kept$keys, times), row_codes(kept, kept$keys, times),
    incomparables = NA
  )
  matched <- which(!is.na(at) & !duplicated(at))
  old <- take_rows(kept, at[matched])
  new <- take_rows(rows, matched)
  if (is.null(fit$spec$layout$lateness)) {
    revising <- matched <- matched[fills_outcome(old, new)]
  } else {
    revising <- matched[!same_values(old, new)]
  }
  c(stretch, list(matched = matched, revising = revising, replacing = at[revising]))
}

# `fresh` marks the rows that the window does not have.
replay <- function(fit, stretches, rows, fresh) {
  latest <- max(fit$state$panel$stamp, rows$time)
  prototypes <- fit$spec$layout$prototypes
  fit[c("spec", "state", "window")] <- c(fit$window[[1]][c("spec", "state")], list(NULL))
  home <- findInterval(rows$time, gather(stretches, "after"), left.open = TRUE)
  for (i in seq_along(stretches)) {
    stretch <- stretches[[i]]
    if (!is.null(stretch$change)) fit <- with_change(fit, stretch$change)
    added <- which(fresh & home == i)
    tables <- list(slice_rows(rows, c(stretch$revising, added)))
    if (!is.null(stretch$kept)) {
      kept <- stretch$kept
      tables[[1]]$place[seq_along(stretch$revising)] <- kept$place[stretch$replacing]
      tables[[1]]$made <- take_values(kept$made, c(stretch$replacing, added + NA))
      tables[[2]] <- take_rows(kept, setdiff(seq_along(kept$row), stretch$replacing))
    }
    right <- bind_rows(tables, prototypes[names(fit$spec$layout$prototypes)])
    if (length(right$row) > 0) fit <- learn_in_order(fit, right, latest)
  }
  fit
}
