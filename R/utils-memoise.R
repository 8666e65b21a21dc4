# Spares each call the work that depends only on a fit's settings. What is remembered never enters a
# fit, and a result is the same with or without it.

memory <- new.env(parent = emptyenv())

# Enough for the targets of a fit with a dozen horizons, or for a few fits that take turns.
memoised_values <- 16L

# `value`, which is only computed if the same `key` has not lately come under this `name`. It must
# follow from the key alone.
memoised <- function(name, key, value) {
  entries <- memory[[name]]
  for (entry in entries) {
    if (identical(entry$key, key, num.eq = FALSE, ignore.srcref = FALSE)) {
      # An equal key from a file takes long to compare, and the very same one no time.
      entry$key <- key
      return(entry$value)
    }
  }
  entry <- list2env(list(key = key, value = value), parent = emptyenv())
  memory[[name]] <- c(entry, utils::head(entries, memoised_values - 1L))
  value
}
