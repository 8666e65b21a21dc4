# Small operations on vectors, matrices and lists of them.

# Joins one field of every item.
gather <- function(items, field) unlist(pluck(items, field), use.names = FALSE)

bind_fields <- function(tables) {
  lapply(stats::setNames(nm = names(tables[[1]])), gather, items = tables)
}

matrix_columns <- function(x) lapply(seq_len(ncol(x)), function(k) x[, k])

# Joins equal vectors, matrices or arrays along a new last dimension, unless there is only one.
stack_last <- function(values, names) {
  first <- values[[1]]
  if (length(values) == 1) {
    return(first)
  }
  shape <- dim(first) %||% length(first)
  array(
    unlist(values), c(shape, length(values)),
    c(dimnames(first) %||% vector("list", length(shape)), list(names))
  )
}

# A `range` of NULL is no limit.
clamp <- function(x, range) {
  if (all(is.infinite(range))) {
    return(x)
  }
  inside <- isTRUE(min(x, Inf) >= range[1] && max(x, -Inf) <= range[2])
  if (inside) x else pmin(pmax(x, range[1]), range[2])
}

rank_within <- function(group) {
  rank <- integer(length(group))
  rank[order(group, method = "radix")] <- sequence(tabulate(group))
  rank
}

# The least value at which the share of the weight reaches each of `tau`.
weighted_quantile <- function(x, weights, tau) {
  sorted <- order(x)
  shares <- cumsum(weights[sorted]) / sum(weights)
  x[sorted][pmin(findInterval(tau - 1e-12, shares) + 1, length(x))]
}

sum_of <- function(terms) Reduce(function(a, b) call("+", a, b), terms) %||% 1

# The keys of a store; see src/store.cpp.
store_keys <- function(store) as.character(unlist(lapply(store, names)))

# One field of every item, as a list.
pluck <- function(items, field) lapply(items, `[[`, field)

# From a list of equally long lists to a list of their first elements, their second, and so on.
transpose <- function(lists) .mapply(list, lists, NULL)

# Between a matrix with column names and a named list of columns.
named_columns <- function(x) stats::setNames(matrix_columns(unname(x)), colnames(x))

column_matrix <- function(columns, names = base::names(columns)) {
  matrix(unlist(columns, use.names = FALSE), ncol = length(columns), dimnames = list(NULL, names))
}

is_binary <- function(y) all(y == 0 | y == 1, na.rm = TRUE)
