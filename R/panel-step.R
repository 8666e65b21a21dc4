# The panel stage: numbers the ticks, and finds what each forecast may know. src/core/panel/clock.h
# defines ticks, anchors and origins.

# `start` is the last tick of `history`. `empty` rows are not among the `rows`. The state gains
# `mixed_ids` when a subject enters with another kind of id than the first rows had.
new_panel_state <- function() {
  list(tick = 0, time = NA_real_, stamp = -Inf, rows = 0, subjects = 0, start = 0, empty = 0)
}

# The batch is `rows` with more fields; `lanes` has those that depend on the horizon.
panel_step <- function(state, clocks, rows, spec) {
  n <- length(rows$time)
  rows[c("opens", "tick", "stamp")] <- core_number_ticks(
    rows$time, state, rows$latest_stamp %||% Inf
  )
  rows$threads <- spec$control$threads
  rows$distribute <- spec$control$distribute
  rows$seed <- spec$control$seed

  advanced <- core_advance_clocks(rows, clocks, spec$horizon)
  rows$age <- advanced$age
  rows$sets_weights <- last_batch_end(spec$cv, rows$age) == rows$age
  cv <- spec$cv
  start <- if (rows$mode == "history") Inf else state$start
  origin <- function(ticks) shared_origin(cv, ticks, start)
  batched <- cv$shared && cv$batch > 1
  rows$may_refit <- rows$opens
  if (batched) {
    rows$may_refit <- rows$opens & last_shared_update(cv, rows$tick - 1, start) == rows$tick - 1
  }
  recent <- origin(rows$tick[n] + seq.int(-max(spec$horizon), cv$gap - 1))
  rows$holds <- list(
    released = origin(advanced$released), held = origin(advanced$held), recent = recent,
    from = recent[1]
  )
  lanes <- lapply(seq_along(spec$horizon), function(h) {
    known <- advanced$known[[h]]
    list(
      horizon = spec$horizon[h], known = known,
      trained = last_batch_end(cv, if (cv$gap > 0) pmax(0, known - cv$gap) else known),
      made_at = advanced$anchor[[h]], anchor = last_batch_end(cv, advanced$anchor[[h]]),
      origin = origin(advanced$origin[[h]]),
      own_anchors = spec$horizon[h] == 1 && cv$first_window == 0 && cv$batch == 1,
      # Whether each row's origin is the tick before its own.
      prompt = spec$horizon[h] == 1 && cv$gap == 0 && !batched
    )
  })
  state[c("tick", "time", "stamp")] <- list(rows$tick[n], rows$time[n], rows$stamp[n])
  state$mixed_ids <- rows$mixed_ids
  list(state = state, clocks = advanced$states, batch = rows, lanes = lanes)
}

# The last tick that the historical learners had learned from, when `ticks` had arrived.
shared_origin <- function(cv, ticks, start) {
  last_shared_update(cv, if (cv$gap > 0) ticks - cv$gap else ticks, start)
}

# What forecast() needs of each subject's last row, as one vector of numbers and one of text.
last_covariates <- function(batch, columns) {
  last <- integer(length(batch$keys))
  last[batch$subject] <- seq_along(batch$subject)
  values <- lapply(batch$columns[columns], `[`, last)
  text <- vapply(values, is_text, NA)
  by_subject <- function(values, convert) {
    flat <- convert(unlist(lapply(values, convert), use.names = FALSE))
    if (length(last) == 1) {
      return(list(flat))
    }
    subject <- structure(
      rep.int(seq_along(last), length(values)),
      levels = batch$keys, class = "factor"
    )
    unname(split.default(flat, subject))
  }
  list(by_subject(values[!text], as.double), by_subject(values[text], as.character))
}

restore_covariates <- function(numbers, texts, prototypes) {
  text <- vapply(prototypes, is_text, NA)
  place <- ifelse(text, cumsum(text), cumsum(!text))
  Map(function(prototype, textual, j) {
    restore_column(gather(if (textual) texts else numbers, j), prototype)
  }, prototypes, text, place)
}
