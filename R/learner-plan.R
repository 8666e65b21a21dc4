# What a step needs to know of a library; see src/core/step/plan.h.

# The `setting` has the quantiles `tau` that are wanted, whether growing ensembles are `traced`, and
# whether the rows are `on_grid`. R runs the learners at the places `hosted_shared` and
# `hosted_individual`, and the plan is `hosted` if there are any. It says whether one `tracks`.
learner_plan <- function(library, plan, setting) {
  shared <- lapply(library$shared, planned_learner, "shared", setting)
  individual <- lapply(library$individual, planned_learner, "individual", setting)
  hosted <- lapply(list(shared, individual), function(own) which(gather(own, "runner") == 1))
  list(
    library = library, plan = plan[c("outcome", "scaled_terms", "season_terms")], setting = setting,
    hosted_shared = hosted[[1]], hosted_individual = hosted[[2]],
    hosted = length(unlist(hosted)) > 0, tracks = any(gather(library_learners(library), "tracks")),
    core = list(
      shared = shared, individual = individual, default = library$default,
      candidates = as.integer(
        c(library$historical, length(shared) + seq_along(individual))[library$order]
      ),
      spread = if (library$spreads > 0) calibrator_spec("quantiles", setting$tau, window = 200),
      sleeps = isTRUE(library$sleeps)
    )
  )
}

# In the order of the core's codes.
runners <- c("host", "scheduled", "online", "own", "series", "pools")

runner_of <- function(learner, role, setting) {
  online <- inherits(learner, "posl_learner_online") && !calls_r(learner) &&
    !(setting$traced && isTRUE(learner$candidate))
  if (role == "shared") {
    return(if (keeps_sums(learner)) "scheduled" else if (online) "online" else "host")
  }
  if (isTRUE(learner$pools)) {
    "pools"
  } else if (inherits(learner, "posl_learner_series")) {
    "series"
  } else if (online || keeps_sums(learner) || inherits(learner, "posl_learner_glm")) {
    "own"
  } else {
    "host"
  }
}

planned_learner <- function(learner, role, setting) {
  list(
    runner = match(runner_of(learner, role, setting), runners),
    input = match(input_of(learner), input_names), gives_mean = learner$gives_mean,
    range = learner$outcome_range, schedule = learner$schedule,
    follows_time = learner$follows_time, start = learner[["start"]] %||% 1L,
    from_pooled = starts_from_pooled(learner), listed = lists_states(learner)
  )
}

# What also depends on a target's `designs`: the learner_columns() of each `shared` and
# `individual` learner, and those as the `core` reads them.
learner_wiring <- function(plan, designs) {
  for (j in seq_along(designs)) designs[[j]] <- designs[[j]][c("columns", "order")]
  memoised("wiring", list(plan, designs), new_wiring(plan, designs))
}

new_wiring <- function(plan, designs) {
  scaled <- if ("scaled" %in% plan$library$inputs) scaled_design(designs[[1]], plan$plan)
  by_input <- list(
    raw = designs[[length(designs)]], clean = designs[[1]], clean_columns = designs[[1]],
    scaled = scaled$design
  )
  wiring <- list(core = list(terms = scaled$terms, kinds = scaled$kinds))
  for (role in c("shared", "individual")) {
    learners <- plan$library[[role]]
    wiring[[role]] <- lapply(learners, function(learner) {
      learner_columns(learner, by_input[[input_of(learner)]])
    })
    wiring$core[[role]] <- Map(function(learner, design) {
      specs <- switch(runner_of(learner, role, plan$setting),
        host = ,
        pools = NULL,
        series = list(series_spec(learner, plan$setting$on_grid)),
        online = core_learners(learner, design, plan$setting, pooled = TRUE),
        core_learners(learner, design, plan$setting, pooled = FALSE)
      )
      list(at = design$at, order = design$order, specs = specs)
    }, learners, wiring[[role]])
  }
  replace(wiring, "core", list(core_wiring(wiring$core)))
}
