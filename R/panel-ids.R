# Tells subjects apart by their ids, whatever their class, and gives the ids back in that class.

# Text that is equal for equal ids, be they integers, doubles, text or factor levels.
as_key <- function(x) {
  if (is.character(x) || inherits(x, c("factor", "integer64"))) {
    return(as_utf8(as.character(x)))
  }
  x <- as.double(x) + 0
  key <- sprintf("%.15g", x)
  inexact <- which(is.finite(x))
  inexact <- inexact[as.double(key[inexact]) != x[inexact]]
  key[inexact] <- sprintf("%.17g", x[inexact])
  key[is.na(x)] <- NA
  key
}

# The keys of subjects. Ids that differ only in their Unicode form have one, which is composed
# unless it is among the `old` keys; see uncomposed_keys().
subject_key <- function(ids, old = NULL) {
  keys <- as_key(ids)
  if (!is_text(ids)) {
    return(keys)
  }
  normal <- composed(keys)
  if (length(old) == 0) {
    return(normal)
  }
  at <- match(keys, old)
  at[is.na(at)] <- match(normal[is.na(at)], names(old))
  ifelse(is.na(at), normal, unname(old)[at])
}

# Formats 1 to 3 took each form of an id for a subject. Of their `keys`, these are the ones that
# are not composed and their twins, named by the composed form.
uncomposed_keys <- function(keys) {
  normal <- composed(keys)
  if (!identical(normal, keys)) stats::setNames(keys, normal)[normal %in% normal[normal != keys]]
}

# The key that each id has among `keys`, or would have.
key_among <- function(ids, keys) subject_key(ids, uncomposed_keys(unique(keys)))

# An order of subjects that depends neither on the locale nor on the type of the ids.
order_keys <- function(keys, ...) order(..., nchar(keys, "bytes"), keys, method = "radix")

# Doubles cannot tell all 64-bit ids apart, so those are read as text.
take_ids <- function(ids, column, source) {
  if (!inherits(ids, "integer64")) {
    return(take_column(stats::setNames(list(ids), column), column, source))
  }
  check_package("bit64", sprintf("Column `%s`", column))
  as.character(ids)
}

id_kind <- function(ids) if (inherits(ids, "integer64")) "64-bit" else column_kind(ids)

# Once ids have come in two kinds, one file's "007" may be another's 7, and would silently start a
# new subject. `new` are the keys that are not `known`.
check_same_ids <- function(ids, known, new, column, source) {
  old <- store_keys(known$store)
  number <- function(keys) suppressWarnings(as.double(keys))
  if (id_kind(ids) != "numeric" && id_kind(known$prototype) != "numeric") {
    number <- function(keys) sub("^0+([0-9]+)$", "\\1", keys)
  }
  twin <- old[match(number(new), number(old), incomparables = NA)]
  at <- which(!is.na(twin))[1]
  if (!is.na(at)) {
    stop_column(
      column, source,
      sprintf("has the id %s, and the fit has %s", quoted(new[at]), quoted(twin[at])),
      "Read the ids as text in every file, with `colClasses` or `col_types`."
    )
  }
}

twin_problem <- function(noun) {
  sprintf("The %s differs from another only in case, spaces or a final stop", noun)
}

twin_detail <- function(own, twin) {
  sprintf("%s is kept apart from %s.", quoted(own), quoted(twin))
}

# Only those of the `store`'s keys that share a bucket with a new one can be its twin.
note_twin_ids <- function(rows, new, store) {
  keys <- rows$keys[new]
  near <- if (!is.null(store)) store_keys(store[with_intact_state(core_store_buckets(store, keys))])
  if (all(is.na(near_twins(keys, near)))) {
    return(invisible())
  }
  # The rarer spelling is the likely slip.
  new <- new[order(-tabulate(rows$subject)[new])]
  twin <- near_twins(rows$keys[new], near)
  at <- which(rows$subject %in% new[!is.na(twin)])
  first <- rows$subject[at[1]]
  note_trouble(rows, twin_problem("id"), at, twin_detail(rows$keys[first], twin[new == first]))
}

# New subjects whose ids may not tell them apart from others, or may split one in two.
note_doubtful_ids <- function(ids, rows, new, store) {
  note <- function(what, doubtful) {
    if (any(doubtful)) note_trouble(rows, what, which(rows$subject %in% new[doubtful]))
  }
  keys <- rows$keys[new]
  if (is_text(ids)) {
    blank <- is_blank(keys)
    note("The id is blank, and all such rows count as one subject", blank)
    padded <- !blank & (startsWith(keys, " ") | endsWith(keys, " "))
    note("The id has spaces around it, and so is not the id without them", padded)
    note_twin_ids(rows, new, store)
  } else if (is.double(ids) && !is.object(ids)) {
    note(
      "The id has more digits than a number holds, so subjects may have merged; read ids as text",
      abs(as.double(keys)) >= 2^53
    )
  }
}

# The `prototype` of text ids, marked if they have their accents apart, so that they go back so.
with_id_form <- function(prototype, ids) {
  if (!is_text(ids)) {
    return(prototype)
  }
  ids <- if (is.factor(ids)) levels(ids) else ids
  # Only these can have an accent apart.
  ids <- unique(ids[core_may_compose(ids)])
  if (!identical(composed(ids), ids) && identical(decomposed(ids), unname(as_utf8(ids)))) {
    attr(prototype, "decomposed") <- TRUE
  }
  prototype
}

in_id_form <- function(keys, prototype) {
  if (isTRUE(attr(prototype, "decomposed"))) decomposed(keys) else keys
}

restore_ids <- function(keys, prototype) {
  if (inherits(prototype, "integer64")) {
    whole <- all(grepl("^-?[0-9]+$", keys) | is.na(keys))
    return(if (whole) bit64::as.integer64(keys) else keys)
  }
  # Ids that began as numbers may have gone on as text.
  numbers <- suppressWarnings(as.double(keys))
  if (!is_text(prototype) && !identical(as_key(numbers), keys)) {
    return(keys)
  }
  restore_column(in_id_form(keys, prototype), prototype)
}

# Outside a UTF-8 locale, R does not see that text with and without a declared encoding is equal.
# So ids that came without one go back without.
is_undeclared <- function(ids) {
  ids <- if (is.factor(ids)) levels(ids) else if (is.character(ids)) unique(ids)
  !is.null(ids) && any(Encoding(ids) == "unknown" & Encoding(as_utf8(ids)) == "UTF-8")
}

user_ids <- function(keys, layout) {
  ids <- restore_ids(keys, layout$id_prototype)
  if (!isTRUE(layout$undeclared) || l10n_info()[["UTF-8"]]) {
    return(ids)
  }
  if (is.factor(ids)) `levels<-`(ids, as_native(levels(ids))) else as_native(ids)
}

# The subjects that an object has met: its `store` with records of `width` slots, the `prototype` of
# its first ids, whether ids have since come in another kind, and its `old` keys for subject_key().
known_subjects <- function(store = NULL, width = 1L, prototype = NULL, mixed = FALSE, old = NULL) {
  list(store = store, width = width, prototype = prototype, mixed = isTRUE(mixed), old = old)
}

# Reads `ids` from the column `id`, of which the places `row` count. Returns their `rows`, and the
# `first` slot of each subject's record, which is NULL for a new subject.
read_ids <- function(ids, id, row, source, trouble, known) {
  rows <- new_rows("1", rep(1L, length(row)), row, source, trouble)
  if (!is.null(id)) {
    values <- take_ids(ids, id, source)
    if (length(row) < length(values)) values <- values[row]
    stop_at_row(
      "value", rows, if (anyNA(values)) is.na(values), id,
      sprintf("The id `%s` is missing in", id), "Give every row a subject, or drop the row."
    )
    rows[c("keys", "subject", "has_id")] <- c(number_subjects(values, known$old), TRUE)
  }
  first <- with_intact_state(core_store_get(known$store, rows$keys, known$width))[[1]]
  new <- which(lengths(first) == 0)
  rows$mixed_ids <- known$mixed
  if (rows$has_id && length(new) > 0) {
    rows$mixed_ids <- known$mixed || id_kind(ids) != id_kind(known$prototype %||% ids)
    if (rows$mixed_ids) check_same_ids(ids, known, rows$keys[new], id, source)
    if (!is.null(trouble)) note_doubtful_ids(ids, rows, new, known$store)
  }
  list(rows = rows, first = first)
}

# The keys of the subjects, and the number of each id among them.
number_subjects <- function(ids, old = NULL) {
  found <- core_number_values(ids)
  keys <- subject_key(ids[found$first], old)
  if (length(keys) == 1) {
    return(list(keys, found$number))
  }
  # Text in two encodings or Unicode forms is one id.
  sorted <- unique(keys[order_keys(keys)])
  place <- match(keys, sorted)
  list(sorted, if (identical(place, seq_along(place))) found$number else place[found$number])
}
