# Takes forecasts and outcomes into a combination, so that any way of cutting them gives one result.

# The unclassed `hub` after these tables, either of which may be NULL.
take_tables <- function(hub, forecasts, outcomes) {
  spec <- hub$spec
  trouble <- new_trouble()
  long <- if (NROW(forecasts) > 0) read_forecasts(forecasts, spec, trouble)
  if (is.null(long) && hub$run$count == 0) stop_no_forecasts(trouble)
  old <- hub
  told <- NULL
  if (NROW(outcomes) > 0) {
    told <- add_outcomes(hub$book, outcomes, spec, last_origin(hub$run), trouble)
    hub$book <- told$book
  }
  from <- first_changed(hub, long, told$news %||% no_versions)
  if (from < Inf) hub <- run_from(hub, from, long, forecasts, trouble)
  note_matches(hub, old, long, told, list(forecasts = forecasts, outcomes = outcomes), trouble)
  report_trouble(trouble)
  hub
}

stop_no_forecasts <- function(trouble) {
  stop_posl(
    "empty_data", "`forecasts` has no row that can be used.",
    c(gather(trouble$notes, "what"), "No row has one of the quantiles of `loss`.")[1],
    argument = "forecasts"
  )
}

# The earliest origin whose forecasts may change. A new level changes the shape of everything.
first_changed <- function(hub, long, news) {
  if (!all(long$levels$tau %in% hub$levels$tau)) {
    return(-Inf)
  }
  run <- hub$run
  late <- take_values(news, which(arrivals(news) < last_origin(run)))
  if (length(late$key) > 0) {
    late <- take_values(late, which(!is.na(
      match_cells(late, filed_rows(run$tasks, late$time, no_tasks))
    )))
  }
  learning <- run$origins[findInterval(min(arrivals(late), Inf), run$origins) + 1]
  min(long$tasks$origin, learning, Inf, na.rm = TRUE)
}

# Goes back to the last state before the origin `from`, and runs what came since with the new rows.
run_from <- function(hub, from, long, data, trouble) {
  spec <- hub$spec
  run <- hub$run
  start <- if (from > last_origin(run)) {
    run
  } else if (from > last_origin(hub$before)) {
    hub$before
  } else {
    new_run()
  }
  book <- hub$book
  if (start$count == 0 && run$count > 0) {
    versions <- filed_rows(book$versions, as.double(store_keys(book$versions)), no_versions)
    book$waiting <- list(time = versions$time, arrive = arrivals(versions))
  }
  again <- run$log[seq_along(run$log) > length(start$log)]
  longs <- lapply(again, block_as_long, run, hub$levels)
  long <- bind_longs(c(longs, if (!is.null(long)) list(long)), spec)
  if (start$count == 0) hub$levels <- table_levels(long$levels, spec)
  table <- arrange_long(long, start, hub$levels$tau)
  if (length(table$repeated) > 0) stop_repeated(long, table$repeated, data, spec)
  weighting <- hub_weighting(hub)
  check_expert_count(length(table$models), weighting$rule)
  result <- run_table(start, table, book, spec, weighting)
  note_forecasts(long, table, result$verdicts, data, hub, trouble)
  hub[c("run", "before")] <- result[c("run", "before")]
  waits <- book$waiting$arrive >= last_origin(hub$before)
  hub$book$waiting <- take_values(book$waiting, which(waits))
  hub
}

table_levels <- function(levels, spec) {
  absent <- setdiff(spec$tau, levels$tau)
  if (length(absent) > 0) {
    stop_posl(
      "unsupported",
      sprintf("`forecasts` has no quantile %s, which `loss` has.", enumerate(absent)),
      "Leave `loss` out to combine all the quantiles that there are.",
      argument = "loss"
    )
  }
  check_limit(length(levels$tau), 1000, "The number of quantiles")
  take_values(levels, order(levels$tau))
}

# The spec, with the loss and the intervals of the levels that the table has.
hub_weighting <- function(hub) {
  weighting <- hub$spec
  if (!is.null(weighting$columns$quantile)) {
    weighting$loss <- loss_pinball(hub$levels$tau, weighting$loss$sort)
  }
  replace(weighting, "intervals", list(bind_intervals(weighting$intervals, weighting$loss, TRUE)))
}

# Notes the new rows that were crossed or absurd.
note_forecasts <- function(long, table, verdicts, data, hub, trouble) {
  note <- function(what, at, more = NULL) {
    at <- at[long$row[at] > 0]
    models <- enumerate(quoted(unique(long$models[long$model[at]])))
    detail <- paste(c(sprintf("Models: %s.", models), more), collapse = " ")
    note_rows(data, hub$spec, "forecasts", trouble, what, long$row[at], detail)
  }
  note("A model's quantiles cross, so they were put in order", table$crossed)
  if (any(table$given < 0.5)) {
    note(
      "Most models lack this quantile, so a few decide it and may shift its neighbours",
      which(table$given[long$level] < 0.5), "`loss = loss_pinball(tau)` picks the quantiles."
    )
  }
  rule <- hub$spec$rule
  if (all(verdicts == 0) || (is_median(rule) && !hub$spec$guard)) {
    return(invisible())
  }
  verdict <- verdicts[(table$place$task - 1L) * length(table$models) + table$place$model]
  at <- which(verdict == 1L)
  if (hub$spec$guard) {
    note("The forecast is absurd beside the others, so its model slept", at)
    what <- "The forecast is a power of ten times the others, so it was put in their unit"
    note(what, which(verdict == 2L))
  } else if (is_untrained(rule)) {
    more <- "`rule_skill()` and `rule_median()` would keep it out."
    note("The forecast is absurd beside the others, and is in the average", at, more)
  }
}

# Notes where forecasts and outcomes do not meet as they should. `old` is the hub before the call.
note_matches <- function(hub, old, long, told, data, trouble) {
  note <- function(source, what, at, detail = NULL) {
    note_rows(data[[source]], hub$spec, source, trouble, what, at, detail)
  }
  rows_of <- function(bad) if (any(bad)) long$row[bad[long$task]]
  book <- hub$book
  if (!is.null(long) && length(book$keys) > 0) {
    tasks <- long$tasks
    known <- latest_outcomes(book, tasks)
    note(
      "forecasts", "The forecast was made after its outcome was known",
      rows_of((known$first_as_of < tasks$origin) %in% TRUE),
      "It is combined, but is judged only by later versions of the outcome."
    )
    lost <- !tasks$key %in% book$keys & (!is.null(told) | !tasks$key %in% old$run$subjects$key)
    note(
      "forecasts", "The id matches nothing in `outcomes`", rows_of(lost),
      sprintf("Ids: %s.", enumerate(quoted(unique(
        subject_labels(take_values(tasks$columns[hub$spec$columns$id], which(lost)))
      ))))
    )
    due <- !lost & tasks$time >= book$span[1] & tasks$time <= book$span[2]
    if (all(is.na(known$as_of)) && hub$run$lessons == 0) {
      note("forecasts", "The time matches nothing in `outcomes`", rows_of(due), "Check the dates.")
    }
  }
  note_near_twins(old, long, told$news, note)
  if (!is.null(told)) note_outcomes(hub, old, told, note)
}

note_outcomes <- function(hub, old, told, note) {
  run <- hub$run
  forecast <- function(versions, of = run) {
    match_cells(versions, filed_rows(of$tasks, versions$time, no_tasks))
  }
  missing <- told$missing
  gone <- !is.na(forecast(missing)) & missing$time < last_origin(run)
  gone <- gone & is.na(latest_outcomes(hub$book, missing)$y)
  note("outcomes", "The outcome is missing, so nothing was learned", missing$row[gone])
  news <- told$news
  if (length(old$book$keys) == 0) note_lost_subjects(hub, old, news, note)
  # The latest origin comes first, and is the one that a match finds.
  earlier <- filed_rows(old$run$tasks, news$time, no_tasks)
  earlier <- take_values(earlier, order(-earlier$origin))
  late <- which(news$as_of < earlier$origin[match_cells(news, earlier)])
  note("outcomes", "The outcome was known before one of its forecasts was made", news$row[late])
  if (run$lessons > 0) {
    return(invisible())
  }
  matched <- !is.na(forecast(news))
  if (!any(matched) && old$run$count == run$count) {
    due <- news$time >= run$origins[1] & news$time <= last_origin(run)
    what <- "The outcome matches no forecast"
    note("outcomes", what, news$row[due], "Check the ids and the dates.")
  }
  if (length(run$origins) > 3 && !is_untrained(hub$spec$rule)) {
    due <- news$time < run$origins[length(run$origins) - 2]
    stale <- matched & due & news$as_of >= last_origin(run)
    note(
      "outcomes", "The outcome came out after the last origin, so no origin has learned anything",
      news$row[stale], "If this is one late copy of the outcomes, leave `as_of` out."
    )
  }
}

# When the first outcomes come after the forecasts.
note_lost_subjects <- function(hub, old, news, note) {
  subjects <- old$run$subjects
  lost <- which(!subjects$key %in% hub$book$keys)
  if (length(lost) > 0 && length(news$row) > 0) {
    strange <- news$row[!news$key %in% hub$run$subjects$key]
    note(
      "outcomes", "Some ids of the forecasts match nothing in these outcomes",
      if (length(strange) > 0) strange else news$row,
      sprintf("Ids: %s.", enumerate(quoted(subject_labels(take_values(subjects$columns, lost)))))
    )
  }
}
