# A mixture of several quantiles is read by taking it apart into one mixture for each.

# The unclassed mixture of quantile `q` alone.
quantile_mixture <- function(mix, q) {
  training <- mix$training
  count <- quantile_count(training$loss)
  if (count == 1) {
    return(mix)
  }
  layer <- function(x) if (length(dim(x)) == 3) array(x[, q, ], dim(x)[-2], dimnames(x)[-2]) else x
  entries <- lapply(chunked_items(training$log), function(entry) {
    layered <- intersect(c("experts", "awake", "weights"), names(entry))
    entry[layered] <- lapply(entry[layered], layer)
    entry$forecast <- entry$forecast[, q, drop = FALSE]
    entry
  })
  if (mix$T > 0) {
    keys <- series_keys(mix)
    slots <- with_intact_state(core_store_get(training$series, keys, 2L * count))
    mix$training$series <- core_store_put(NULL, keys, slots[2 * q - 1:0])
  }
  # Pooled quantiles have their next weights together.
  if (!is.null(training$pooling)) mix$training[c("whole", "output")] <- list(training, q)
  mix$training$log <- list(entries)
  mix$training$loss <- quantile_losses(training$loss)[[q]]
  mix$training$totals <- training$totals[q, , drop = FALSE]
  mix
}

# Applies `read` to each quantile's mixture. Its results get a dimension before the experts'.
over_quantiles <- function(mix, read) {
  names <- quantile_names(mix$training$loss)
  if (is.null(names)) {
    return(read(mix))
  }
  values <- lapply(seq_along(names), function(q) read(quantile_mixture(mix, q)))
  if (is.null(values[[1]])) {
    return(NULL)
  }
  if (is.list(values[[1]])) {
    return(stats::setNames(values, names))
  }
  stacked <- stack_last(values, names)
  dimnames(stacked)[[length(dim(stacked)) - 1]] <- mix$names.experts
  aperm(stacked, if (is.matrix(stacked)) 2:1 else c(1, 3, 2))
}
