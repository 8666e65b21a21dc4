# The versions of outcomes, and what each origin learns from them.

# A table filed by its column `time`, so that a call reads only the times that it touches.
filed_rows <- function(store, times, empty) {
  found <- with_intact_state(core_store_get(store, as_key(unique(times)), 1L))[[1]]
  bind_fields(c(list(empty), found[lengths(found) > 0]))
}

# `table` has all the rows of its times.
file_rows <- function(store, table) {
  times <- unique(table$time)
  groups <- split.default(seq_along(table$time), match(table$time, times))
  records <- lapply(groups, function(at) lapply(table, `[`, at))
  with_intact_state(core_store_put(store, as_key(times), list(unname(records))))
}

no_versions <- list(key = character(), time = double(), as_of = double(), y = double())
no_tasks <- list(key = character(), time = double(), origin = double(), number = double())

# All that is known of outcomes.
#
#   versions  filed by time. A version whose `y` is missing withdraws the one before
#   keys      the subjects that have any
#   span      the first and last of their times
#   waiting   the times of versions that the last origins did not yet know, and when those `arrive`
new_book <- function() {
  list(
    versions = NULL, keys = character(), span = c(Inf, -Inf),
    waiting = list(time = double(), arrive = double())
  )
}

# An outcome teaches nothing before its own time, whatever its version says.
arrivals <- function(versions) pmax(versions$as_of, versions$time)

# The versions in `data`, with their `row`. Without a column `as_of`, that is their time.
read_outcomes <- function(data, spec, trouble) {
  columns <- spec$columns
  check_has_columns(data, unlist(columns[c("id", "time", "outcome", "as_of")]), "outcomes")
  note <- function(what, at) note_rows(data, spec, "outcomes", trouble, what, at)
  y <- read_numbers(data, columns$outcome, "outcomes")
  row <- seq_along(y)
  by_distinct <- function(names, read) {
    found <- number_rows(lapply(names, key_column, data = data, source = "outcomes"), length(y))
    read(found$first)[found$number]
  }
  clock <- function(column) {
    by_distinct(column, function(at) read_clock(data, column, "outcomes", at, spec$time_prototype))
  }
  versions <- list(
    key = by_distinct(columns$id, function(at) subject_keys(data, spec, "outcomes", at)),
    time = clock(columns$time), as_of = clock(columns$as_of %||% columns$time), y = y, row = row
  )
  placed <- !is.na(versions$key) & is.finite(versions$time + versions$as_of)
  note("The id, time or version is missing, so the row was skipped", which(!placed & !is.na(y)))
  unusable <- union(which(abs(y) > largest_value), undefined_outcomes(spec$loss, y))
  note("The outcome has no finite loss, so nothing was learned", unusable)
  versions$y[unusable] <- NA
  if (!is.null(spec$loss[["range"]])) {
    delayedAssign("places", table_places(data, spec, "outcomes", row))
    check_outcome_range(versions$y, places, columns$outcome, spec$loss$range, spec$loss$label)
  }
  take_values(versions, which(placed))
}

same_outcomes <- function(a, b) ifelse(is.na(a) | is.na(b), is.na(a) & is.na(b), a == b)

# The value before each, or `first` at the start of a run of `group`.
previous_in <- function(x, group, first = NA) {
  replace(c(x[1], x)[seq_along(x)], !duplicated(group), first)
}

# Versions by their subject and time, which make their `cell`, and then by age.
in_version_order <- function(versions) {
  versions$cell <- number_rows(versions[c("key", "time")])$number
  take_values(versions, order(versions$cell, versions$as_of, method = "radix"))
}

# Without the rows that repeat a version. Those that contradict one are an error.
distinct_versions <- function(versions, data, spec, trouble) {
  same <- number_rows(versions[c("key", "time", "as_of")])
  twin <- same$first[same$number]
  again <- twin != seq_along(twin)
  clash <- which(!same_outcomes(versions$y, versions$y[twin]))
  if (length(clash) > 0) {
    earlier <- versions$row[twin[clash[1]]]
    stop_at_row(
      "duplicate_time", table_places(data, spec, "outcomes", versions$row[clash]),
      rep(TRUE, length(clash)), spec$columns$time,
      sprintf(
        "The outcome in %s has another value in",
        if (earlier > 0) sprintf("row %d", earlier) else "an earlier call"
      ),
      if (is.null(spec$columns$as_of)) {
        "If these are versions, name their date in `as_of`. If they are subjects, add to `id`."
      } else {
        sprintf("Give a revision a later `%s`, or add to `id`.", spec$columns$as_of)
      }
    )
  }
  what <- "The outcome is repeated, and counts once"
  note_rows(data, spec, "outcomes", trouble, what, versions$row[again & versions$row[twin] > 0])
  take_values(versions, which(!again))
}

# The `known` versions and the `given` ones. Without `as_of`, a new value for a known outcome is a
# revision that came after the `last` origin.
as_revisions <- function(given, known, last) {
  known <- in_version_order(known)
  latest <- take_values(known, which(!duplicated(known$cell, fromLast = TRUE)))
  given <- take_values(given, which(!is.na(given$y)))
  at <- match_cells(given, latest)
  given$as_of <- ifelse(is.na(at), given$as_of, pmax(given$as_of, last))
  given <- take_values(given, which(is.na(at) | given$y != latest$y[at]))
  replaced <- !is.na(match_cells(known, given, "as_of"))
  Map(c, take_values(known[names(given)], which(!replaced)), given)
}

# Where the subject and time of each of `rows` is in `table`.
match_cells <- function(rows, table, more = NULL) {
  fields <- c("key", "time", more)
  number <- number_rows(Map(c, table[fields], rows[fields]))$number
  match(number[length(table$key) + seq_along(rows$key)], number[seq_along(table$key)])
}

# The `book` with the versions in `data`, and those of them that are `news`.
add_outcomes <- function(book, data, spec, last, trouble) {
  given <- read_outcomes(data, spec, trouble)
  known <- filed_rows(book$versions, given$time, no_versions)
  known$row <- integer(length(known$key))
  versions <- if (is.null(spec$columns$as_of)) {
    as_revisions(distinct_versions(given, data, spec, trouble), known, last)
  } else {
    distinct_versions(Map(c, known, given), data, spec, trouble)
  }
  versions <- in_version_order(versions)
  changes <- !same_outcomes(versions$y, previous_in(versions$y, versions$cell))
  news <- take_values(versions, which(changes & versions$row > 0))
  touched <- which(versions$time %in% versions$time[versions$row > 0])
  book$versions <- file_rows(book$versions, take_values(versions[names(no_versions)], touched))
  book$keys <- union(book$keys, news$key)
  book$span <- c(min(book$span[1], news$time), max(book$span[2], news$time))
  # A version that is slipped in before another can make that one a change.
  moved <- which(changes & versions$cell %in% news$cell)
  book$waiting <- Map(c, book$waiting, list(versions$time[moved], arrivals(versions)[moved]))
  list(book = book, news = news, missing = take_values(given, which(is.na(given$y))))
}

# The lessons of new `origins`, after the `last` one, for the `tasks` that are filed by time.
#
# A task learns from the versions that were not yet out at its own origin. Each origin is told of
# the last version that came before it, and of the one that this replaces.
find_lessons <- function(book, tasks, origins, last) {
  waiting <- book$waiting
  times <- waiting$time[waiting$arrive >= last & waiting$arrive < max(origins)]
  versions <- in_version_order(filed_rows(book$versions, times, no_versions))
  tasks <- filed_rows(tasks, times, no_tasks)
  arrive <- arrivals(versions)
  versions$origin <- ifelse(arrive < last, 0L, findInterval(arrive, origins) + 1L)
  changes <- !same_outcomes(versions$y, previous_in(versions$y, versions$cell))
  versions <- take_values(versions, which(changes & versions$origin <= length(origins)))
  told <- number_rows(versions[c("cell", "origin")])$number
  versions <- take_values(versions, which(!duplicated(told, fromLast = TRUE)))
  first <- match_cells(tasks, versions)
  count <- tabulate(versions$cell)[versions$cell[first]]
  matched <- which(!is.na(first))
  task <- rep(matched, count[matched])
  version <- sequence(count[matched], first[matched])
  fair <- versions$as_of[version] >= tasks$origin[task]
  task <- task[fair]
  version <- version[fair]
  lessons <- list(
    origin = as.integer(versions$origin[version]), task = tasks$number[task],
    time = tasks$time[task], before = as.double(previous_in(versions$y[version], task)),
    after = versions$y[version]
  )
  at <- which(lessons$origin > 0 & !same_outcomes(lessons$before, lessons$after))
  take_values(lessons, at[order(lessons$origin[at], lessons$task[at], method = "radix")])
}

# For each of `tasks`, the last version of its outcome as `y`, and when the first came out.
latest_outcomes <- function(book, tasks) {
  versions <- in_version_order(filed_rows(book$versions, tasks$time, no_versions))
  changes <- !same_outcomes(versions$y, previous_in(versions$y, versions$cell))
  versions <- take_values(versions, which(changes))
  first <- match_cells(tasks, versions)
  last <- first + tabulate(versions$cell)[versions$cell[first]] - 1
  list(y = versions$y[last], as_of = versions$as_of[last], first_as_of = versions$as_of[first])
}
