# The library of a fit: its learners, named and tied to their columns.
#
#   shared      learners fitted to all subjects. The first is the population's regression, which
#               stands in for any learner that has nothing to go by yet
#   historical  the place in `shared` of each historical candidate
#   individual  learners with a state for each subject; `start`, if any, is the place in `shared`
#               of the coefficients it starts from, or of itself if it `pools`
#   spreads     how many means are turned into quantiles: the population's, then the candidates'
#   order       of the candidates, as places among the historical and then the individual ones
#   names, roles  of the candidates, in that order
#   default     for each of them, whether it is of the default library
#   fallback    NULL, or the place among them of that library's last value
#   sleeps      NULL, or TRUE if a learner without a fit gives no forecast and has no stand-in
#   inputs      those that the learners read; see input_of()

max_candidates <- 500

# The `setting` is that of settle_learner(), without a role. `taken` are the names of the
# candidates that a running fit already has; if that leaves none to add, the result is NULL.
new_library <- function(historical, individual, planner, cv, setting, taken = NULL) {
  loss <- setting$loss
  defaults <- lapply(default_library(setting), function(own) own[!names(own) %in% taken])
  learners <- list(
    historical = with_defaults(historical, "historical", defaults$historical),
    individual = with_defaults(individual, "individual", defaults$individual)
  )
  roles <- rep(names(learners), lengths(learners))
  if (length(roles) == 0 && length(taken) > 0) {
    return(NULL)
  }
  if (length(roles) == 0) {
    stop_posl(
      "argument", "`historical` and `individual` are both empty.",
      "Give at least one learner, or NULL for the default library.",
      argument = "individual"
    )
  }
  check_limit(length(c(taken, roles)), max_candidates, "The number of learners")
  appended <- vapply(do.call(c, unname(learners)), function(x) isTRUE(x$appended), NA)
  default <- vapply(do.call(c, unname(learners)), function(x) isTRUE(x$default), NA)
  learners <- lapply(learners, lapply, replace, c("appended", "default"), NULL)
  settings <- list(c(setting, role = "historical"), c(later_setting(setting), role = "individual"))
  learners <- do.call(c, unname(Map(function(learners, setting) {
    lapply(learners_under(cv, learners, setting$role), settle_learner, setting)
  }, learners, settings)))
  learners <- lapply(learners, trace_learner)
  names <- candidate_names(learners, roles, taken = taken)
  learners <- unname(Map(bind_learner, learners, names, list(planner)))
  library <- share_learners(learners, roles, planner)
  library$order <- order(appended)
  columns <- list(names = names, roles = roles, default = unname(default))
  library[names(columns)] <- lapply(columns, `[`, library$order)
  fallback <- which(appended[library$order] & library$names == "own_last")
  if (length(fallback) > 0) library$fallback <- fallback
  # Learners without columns need no features of their own.
  library$inputs <- unique(sub("_.*", "", vapply(c(library$shared[1], Filter(function(learner) {
    length(learner$blocks) > 0
  }, learners)), input_of, "", USE.NAMES = FALSE)))
  library$spreads <- if (is.null(loss$tau)) 0L else 1L + sum(gather(learners, "gives_mean"))
  library
}

# Learners that differ only in name are run once.
share_learners <- function(learners, roles, planner) {
  population <- function(input) bind_learner(population_learner(input), "population", planner)
  clean <- any(startsWith(vapply(learners, input_of, ""), "clean"))
  individual <- learners[roles == "individual"]
  from_pooled <- which(vapply(individual, function(learner) {
    starts_from_pooled(learner) || isTRUE(learner$pools)
  }, NA))
  wanted <- c(
    list(population(if (clean) "clean" else "raw")),
    learners[roles == "historical"],
    lapply(individual[from_pooled], function(learner) {
      columns <- c("blocks", "last_column")
      if (isTRUE(learner$pools)) {
        return(learner)
      }
      replace(population(input_of(learner)), columns, learner[columns])
    })
  )
  unnamed <- lapply(wanted, function(x) if (x$native && !is_process(x)) x[names(x) != "id"] else x)
  first <- vapply(unnamed, function(x) Position(function(y) identical(x, y), unnamed), 0L)
  place <- match(first, unique(first))
  historical <- 1L + which(roles == "historical")
  starts <- place[-c(1L, historical)]
  for (i in seq_along(starts)) individual[[from_pooled[i]]]$start <- starts[i]
  list(shared = wanted[unique(first)], historical = place[historical], individual = individual)
}

check_learners <- function(learners, arg) {
  check_parts(
    as_learners(learners), arg, "posl_learner", "lrn_glm()", "list(lrn_mean(), lrn_glm())"
  )
}

# Wraps the learners of sl3 and parsnip, in a list or alone.
as_learners <- function(x) {
  if (inherits(x, "Lrnr_base")) {
    return(lrn_sl3(x))
  }
  if (inherits(x, "model_spec")) {
    return(lrn_parsnip(x))
  }
  if (is.list(x) && !is.object(x)) lapply(x, as_learners) else x
}

# A name that the user gave stays, unless both roles have it.
candidate_names <- function(learners, roles, prefix = TRUE, taken = NULL) {
  given <- rlang::names2(learners)
  repeated <- given != "" & (duplicated(paste(roles, given)) | given %in% c("ensemble", taken))
  if (any(repeated)) {
    at <- which(repeated)[1]
    stop_posl(
      "argument", sprintf("The name %s in `%s` is taken.", quoted(given[at]), roles[at]),
      "Give each learner a name of its own, other than \"ensemble\".",
      argument = roles[at]
    )
  }
  stems <- ifelse(given == "", gather(learners, "stem"), given)
  plain <- given != "" & !given %in% given[duplicated(given)]
  names <- ifelse(plain | !prefix, stems, paste(roles, stems, sep = "_"))
  distinct <- make.unique(c(taken, names[order(!plain)]), sep = "_")
  names[order(!plain)] <- utils::tail(distinct, length(names))
  names
}

bind_learner <- function(learner, id, planner) {
  learner$id <- id
  if (is.null(learner$members)) {
    learner$blocks <- plan_learner(planner, learner$formula)
    if ("seasons" %in% learner$scaled_blocks) planner$seasons <- learner$blocks
    learner$blocks <- learner$scaled_blocks %||% learner$blocks
  } else {
    learner$members <- lapply(learner$members, bind_learner, id, planner)
    learner$blocks <- as.character(unique(gather(learner$members, "blocks")))
    check_pooled_start(learner)
  }
  learner$last_column <- last_column(planner, learner$blocks)
  learner["formula"] <- list(NULL)
  learner
}

# The learner's column that best tells where the subject's outcome lately was, or NA.
last_column <- function(planner, blocks) {
  terms <- planner$variables[intersect(blocks, names(planner$variables))]
  terms <- Filter(function(variable) is.symbol(variable$code), terms)
  summaries <- planner$summaries[gather(terms, "summaries")]
  source <- match(code_text(planner$outcome), names(planner$sources))
  kind <- match(gather(summaries, "name"), c("lag", "ewma", "median", "mean", "running_mean"))
  size <- vapply(summaries, function(summary) c(summary$parameters, 0)[[1]], 0)
  kind[!gather(summaries, "source") %in% source] <- NA
  as.character(names(summaries))[order(kind, size, na.last = NA)[1]]
}

# The candidates' learners, under the candidates' names.
library_learners <- function(library) {
  learners <- c(library$shared[library$historical], library$individual)[library$order]
  for (k in seq_along(learners)) learners[[k]]$id <- library$names[k]
  learners
}

# For each candidate that is a learner, its place in `shared`, or NA if it is individual.
shared_places <- function(library) library$historical[library$order]

# The library under a scheme. `role` is that of all `learners`.
learners_under <- function(cv, learners, role) {
  if (cv$name == "rolling_window") {
    learners <- lapply(learners, function(learner) {
      replace(lrn_window(learner, cv$first_window, refit = 1), "stem", learner$stem)
    })
  }
  if (role == "historical" && !is.null(cv[["v"]])) {
    lapply(learners, fold_learner, cv[["v"]])
  } else {
    learners
  }
}
