# The log of a fit or a mixture: an entry for each batch, in a chunked list.
#
# An entry has the `keys`, each row's `subject` and `y`, and what was forecast. A fit has columns
# there, and a mixture the arrays that it was given and gave back, so that neither copies them.

# `lean(entry)` is the entry without the candidates and their weights.
log_append <- function(log, entry, keep, lean) {
  if (keep != "none") chunked_append(log, if (keep == "all") entry else lean(entry))
}

# The entries, if the log has kept what the reader `needs` of `what`. `setting` shows how to ask for
# more.
log_entries <- function(log, keep, needs, what, setting) {
  if (keep != "all" && keep != needs) {
    stop_posl(
      "not_kept", sprintf("There is no log of the %s, because of `keep = \"%s\"`.", what, keep),
      sprintf("Fit with `%s`.", sprintf(setting, needs))
    )
  }
  chunked_items(log)
}
