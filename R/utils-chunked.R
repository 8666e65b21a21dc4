# A list that grows without being copied. Items gather in a short list; a full one moves up a level
# as a single item. So appending is cheap, and the nesting stays shallow enough to serialise.
chunk_length <- 64L

chunked_append <- function(chunks, item) {
  chunks <- chunks %||% list()
  level <- 1L
  repeat {
    items <- c(if (level <= length(chunks)) chunks[[level]], list(item))
    if (length(items) < chunk_length) {
      chunks[level] <- list(items)
      return(chunks)
    }
    chunks[[level]] <- list()
    item <- items
    level <- level + 1L
  }
}

# Oldest first.
chunked_items <- function(chunks) {
  items <- list()
  for (level in rev(seq_along(chunks))) {
    items <- c(unlist(items, recursive = FALSE), chunks[[level]])
  }
  items
}
