# Reads the names, dates and numbers of a combination's tables as they were typed.

# As read_notation(), for the `tables` of forecasts and outcomes. The first call's `spec` has only
# the `columns`.
read_hub_tables <- function(tables, spec) {
  columns <- spec$columns
  tables <- lapply(tables[lengths(tables) > 0], function(data) {
    names <- respell(names(data), c(unlist(columns, use.names = FALSE), spec$carried))
    if (identical(names, names(data))) data else `attr<-`(data, "names", names)
  })
  time <- spec$time_prototype %||% .subset2(tables$forecasts, columns$time)
  clocks <- unique(unlist(columns[c("origin", "time", "as_of")]))
  kinds <- NULL
  kinds[clocks] <- if (is_text(time)) time_kind(time) else prototype_kind(time)
  for (role in c("value", "outcome")) kinds[columns[[role]]] <- "numbers"
  prototypes <- lapply(stats::setNames(nm = clocks), function(column) time)
  read_notation(tables, kinds[!is.na(kinds)], spec$notation, prototypes)
}

# Notes the new ids and models that are nearly others. `old` is the hub before the call, and `news`
# are its new outcomes.
note_near_twins <- function(old, long, news, note) {
  check <- function(source, noun, keys, known, rows_of) {
    new <- keys[!keys %in% known]
    distinct <- unique(new)
    # The rarer spelling is the likely slip.
    distinct <- distinct[order(-tabulate(match(new, distinct), length(distinct)))]
    twin <- if (length(new) > 0) near_twins(distinct, known)
    at <- which(!is.na(twin))
    if (length(at) > 0) {
      labels <- chartr("\x1f", "/", c(distinct[at[1]], twin[at[1]]))
      detail <- twin_detail(labels[1], labels[2])
      note(source, twin_problem(noun), rows_of(keys %in% distinct[at]), detail)
    }
  }
  known <- c(old$run$subjects$key, old$book$keys)
  if (!is.null(long)) {
    check("forecasts", "id", long$tasks$key, known, function(bad) long$row[bad[long$task]])
    rows_of <- function(bad) long$row[bad[long$model]]
    check("forecasts", "model", long$models, old$run$models, rows_of)
  }
  check("outcomes", "id", news$key, c(known, unique(long$tasks$key)), function(bad) news$row[bad])
}
