# The library of a fit: its learners, named and tied to their columns.
#
#   shared      learners fitted to all subjects. The first is the population's regression, which
#               stands in for any learner that has nothing to go by yet
#   historical  the place in `shared` of each historical candidate
#   individual  learners with a state for each subject; `start`, if any, is the place in `shared`
#               of the coefficients it starts from, or of itself if it `pools`
#   spreads     how many means are turned into quantiles: the population's, then the candidates'
#   names, roles  of the candidates, the historical ones first

max_candidates <- 500

# The `setting` is that of settle_learner(), without a role.
new_library <- function(historical, individual, planner, cv, setting) {
  loss <- setting$loss
  joint <- length(setting$outcomes) > 1 && setting$initial_rows > 0
  defaults <- default_library(planner$outcome, loss, joint)
  learners <- list(
    historical = with_defaults(historical, "historical", defaults$historical),
    individual = with_defaults(individual, "individual", defaults$individual)
  )
  roles <- rep(names(learners), lengths(learners))
  if (length(roles) == 0) {
    stop_posl(
      "argument", "`historical` and `individual` are both empty.",
      "Give at least one learner, or NULL for the default library.",
      argument = "individual"
    )
  }
  check_limit(length(roles), max_candidates, "The number of learners")
  settings <- list(c(setting, role = "historical"), c(later_setting(setting), role = "individual"))
  learners <- do.call(c, unname(Map(function(learners, setting) {
    lapply(learners_under(cv, learners, setting$role), settle_learner, setting)
  }, learners, settings)))
  learners <- lapply(learners, trace_learner)
  names <- candidate_names(learners, roles)
  learners <- unname(Map(bind_learner, learners, names, list(planner)))
  population <- bind_learner(default_regression(), "population", planner)
  library <- share_learners(learners, roles, names, population)
  library$spreads <- if (is.null(loss$tau)) 0L else 1L + sum(gather(learners, "gives_mean"))
  library
}

# Learners that differ only in name are run once.
share_learners <- function(learners, roles, names, population) {
  individual <- learners[roles == "individual"]
  from_pooled <- which(vapply(individual, function(learner) {
    starts_from_pooled(learner) || isTRUE(learner$pools)
  }, NA))
  wanted <- c(
    list(population),
    learners[roles == "historical"],
    lapply(individual[from_pooled], function(learner) {
      columns <- c("blocks", "last_column")
      if (isTRUE(learner$pools)) learner else replace(population, columns, learner[columns])
    })
  )
  unnamed <- lapply(wanted, function(x) if (x$native && !is_process(x)) x[names(x) != "id"] else x)
  first <- vapply(unnamed, function(x) Position(function(y) identical(x, y), unnamed), 0L)
  place <- match(first, unique(first))
  historical <- 1L + which(roles == "historical")
  starts <- place[-c(1L, historical)]
  for (i in seq_along(starts)) individual[[from_pooled[i]]]$start <- starts[i]
  list(
    shared = wanted[unique(first)], historical = place[historical], individual = individual,
    names = names, roles = roles
  )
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
candidate_names <- function(learners, roles, prefix = TRUE) {
  given <- rlang::names2(learners)
  repeated <- given != "" & (duplicated(paste(roles, given)) | given == "ensemble")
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
  names[order(!plain)] <- make.unique(names[order(!plain)], sep = "_")
  names
}

bind_learner <- function(learner, id, planner) {
  learner$id <- id
  if (is.null(learner$members)) {
    learner$blocks <- plan_learner(planner, learner$formula)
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
  learners <- c(library$shared[library$historical], library$individual)
  for (k in seq_along(library$historical)) learners[[k]]$id <- library$names[k]
  learners
}
