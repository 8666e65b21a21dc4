# Matches the columns of a batch to the experts of a mixture, and lets new ones join.
#
# Returns the mixture with its experts brought up to date, and in `place` the batch's column of each
# expert, or 0 for one who is absent.
match_experts <- function(mix, batch) {
  if (is.null(mix$names.experts)) mix <- first_experts(mix, batch)
  known <- mix$names.experts
  names <- if (mix$training$named) respell(batch$names, known)
  if (identical(names, known)) {
    mix$training$active[] <- TRUE
    return(list(mix = mix, place = seq_along(known)))
  }
  if (!any(names %in% known)) names <- names_by_position(mix, batch, names)
  joining <- setdiff(names, known)
  if (length(joining) > 0) {
    leaving <- setdiff(known[mix$training$active], names)
    if (length(leaving) > 0) {
      warn_experts(sprintf(
        "%s joined while %s left. Check that this is not a change of name.",
        enumerate(ticked(joining)), enumerate(ticked(leaving))
      ))
    }
    mix <- join_experts(mix, joining)
  }
  place <- match(mix$names.experts, names, nomatch = 0L)
  mix$training$active <- place > 0
  list(mix = mix, place = place)
}

warn_experts <- function(message) warn_posl("experts", message)

first_experts <- function(mix, batch) {
  count <- last_count(batch$experts)
  check_expert_count(count, mix$training$rule)
  prior <- mix$training$prior %||% rep(1 / count, count)
  by_name <- !is.null(batch$names) && !is.null(names(prior)) && any(names(prior) %in% batch$names)
  if (length(prior) != count || (by_name && !setequal(names(prior), batch$names))) {
    stop_argument(
      "coefficients", sprintf("a weight for each of the %s", counted(count, "expert")), prior
    )
  }
  mix$names.experts <- expert_names(batch$experts)
  mix$training$prior <- unname(if (by_name) prior[batch$names] else prior)
  mix$training$named <- !is.null(batch$names)
  mix$training$active <- rep(TRUE, count)
  mix
}

expert_names <- function(experts) {
  given <- last_names(experts) %||% character(last_count(experts))
  make.unique(ifelse(is.na(given) | given == "", paste0("X", seq_along(given)), given))
}

check_expert_count <- function(count, rule) {
  if (count > 2000) {
    check_limit(count, if (is_quadratic(rule)) 2000 else 1e5, "The number of experts")
  }
}

# Columns without a known name are all the experts, or those who were there last, in their order.
names_by_position <- function(mix, batch, names) {
  known <- mix$names.experts
  arg <- batch$args[["experts"]]
  count <- last_count(batch$experts)
  if (count != length(known)) known <- known[mix$training$active]
  if (count != length(known)) {
    stop_posl(
      "shape",
      sprintf("`%s` has %s, but the mixture has %d.", arg, counted(count, "expert"), length(known)),
      sprintf(
        "Give them all; only experts with names can join or leave. They are %s.",
        enumerate(ticked(known))
      ),
      argument = arg
    )
  }
  if (!is.null(names)) {
    warn_experts(sprintf("No name in `%s` is known, so its columns were matched by position.", arg))
  }
  known
}

join_experts <- function(mix, joining) {
  rule <- mix$training$rule
  if (runs_in_r(rule)) {
    stop_posl(
      "unsupported", sprintf("%s cannot join a rule written in R.", enumerate(ticked(joining))),
      "Give the expert a column of NA from the start."
    )
  }
  mix$names.experts <- c(mix$names.experts, joining)
  count <- length(mix$names.experts)
  check_expert_count(count, rule)
  prior <- mix$training$prior
  share <- if (takes_free_prior(rule)) 0 else 1 / count
  mix$training$prior <- c(prior * (1 - share * length(joining)), rep(share, length(joining)))
  mix
}
