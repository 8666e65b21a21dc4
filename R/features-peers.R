#' Other subjects' readings in a formula
#'
#' These terms stand for the mean of the latest readings of `x` among the subject's peers, as they
#' were known at the forecast's origin. The subject itself is left out. Like [lags()], they have a
#' meaning only inside a formula.
#'
#' Without a peer who has a reading, the learners put in a typical value, and an indicator column is
#' 1. Subjects of `history` count as peers. The fit keeps one reading for each subject, and each
#' call reads them all.
#'
#' @param x A numeric column, or an expression of columns such as `cases > 0`.
#' @param group A column or an expression of columns, known in advance, or `NULL` for all subjects.
#'   A peer belongs to the group that it had at its latest reading.
#' @param network Whom each subject looks at: a data frame with a row for each subject (first
#'   column), one of its peers (second) and perhaps a weight (third); a list of each subject's
#'   peers, named by subject; or a matrix of weights whose rows and columns are named by subject. A
#'   link goes one way only.
#' @param within A positive number in the units of the time column, or `Inf`. Older readings do not
#'   count, such as those of subjects who have left.
#' @return A description of the term, for the formula to use.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1) + group_mean(weight, Diet), ChickWeight, "Chick", "Time")
#' ring <- data.frame(from = 1:50, to = c(2:50, 1))
#' fit <- posl(weight ~ lags(weight, 1) + network_mean(weight, ring), ChickWeight, "Chick", "Time")
group_mean <- function(x, group = NULL, within = Inf) {
  group <- substitute(group)
  suffix <- paste0("group", if (!is.null(group)) paste0("_", code_text(group)))
  peer_special(substitute(x), suffix, within, list(group = group))
}

#' @rdname group_mean
#' @export
network_mean <- function(x, network, within = Inf) {
  check_given(network, "network")
  peer_special(
    substitute(x), sub("^[.]", "", code_text(substitute(network))), within, read_network(network)
  )
}

peer_special <- function(source, suffix, within, peers) {
  peers$within <- check_number(within, "within", min = 0, open = "min", infinite = TRUE)
  if (is.finite(within)) suffix <- paste0(suffix, "_within", within)
  c(new_special(source, "peers", list(NULL), suffix), list(peers = peers))
}

# The subjects' `keys`, and their edges as src/core/features/peers.h reads them.
read_network <- function(network) {
  edges <- network_edges(network)
  weight <- if (length(edges) == 3) edges[[3]] else rep(1, length(edges[[1]]))
  usable <- length(edges) %in% 2:3 && !anyNA(edges, recursive = TRUE) && is.numeric(weight)
  if (!usable || !all(is.finite(weight) & weight >= 0)) {
    stop_argument(
      "network", "links between subjects, none missing and none of negative weight", network,
      "See `?network_mean` for its forms."
    )
  }
  from <- subject_key(edges[[1]])
  to <- subject_key(edges[[2]])
  keys <- unique(c(from, to))
  keys <- keys[order_keys(keys)]
  sorted <- order(match(from, keys), match(to, keys), weight)
  sorted <- sorted[from[sorted] != to[sorted]]
  list(
    keys = keys, first = c(0L, cumsum(tabulate(match(from[sorted], keys), length(keys)))),
    neighbour = match(to[sorted], keys), strength = as.double(weight[sorted])
  )
}

network_edges <- function(network) {
  if (is.data.frame(network)) {
    return(as.list(network))
  }
  if (is.matrix(network) && !is.null(rownames(network)) && !is.null(colnames(network))) {
    at <- which(is.na(network) | network != 0, arr.ind = TRUE)
    return(list(rownames(network)[at[, 1]], colnames(network)[at[, 2]], 1 * network[at]))
  }
  if (is.list(network) && rlang::is_named(network)) {
    return(list(rep(names(network), lengths(network)), unlist(lapply(network, as_key))))
  }
  list(NA)
}

# One summary's column. The state numbers the subjects' `keys` and the `groups` as they come.
peer_step <- function(state, summary, batch, sources, objects) {
  peers <- summary$peers
  keys <- union(state$keys %||% peers[["keys"]], batch$keys)
  own <- groups <- NULL
  if (is.null(peers$first)) {
    own <- read_groups(c(peers$group), batch, objects) %||% rep("", length(batch$row))
    groups <- union(state$groups, own)
  } else if (is.null(state) && !any(batch$keys %in% peers$keys)) {
    note_trouble(batch, "None of the first subjects is in the network", seq_along(batch$row))
  }
  rows <- core_rows(
    batch,
    peer = match(batch$keys, keys)[batch$subject], reading = sources[[summary$source]],
    peer_group = match(own, groups)
  )
  result <- core_peer_means(rows, state$table, c(peers, subjects = length(keys)))
  list(state = list(keys = keys, groups = groups, table = result$state), values = result$values)
}

# A key for each row's values of the code in `by`, or NULL.
read_groups <- function(by, rows, objects) {
  keys <- lapply(by, function(code) {
    value <- evaluate_code(code, rows$columns, objects, length(rows$row))
    distinct <- value[!duplicated(value)]
    paste0(nchar(as_key(distinct), "bytes"), ":", as_key(distinct))[match(value, distinct)]
  })
  if (length(keys) > 0) do.call(paste, keys)
}
