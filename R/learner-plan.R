# What the learner stage needs to know of a library and its designs. It is worked out once, and
# again when a design gains a column.
#
#   shared, individual, candidates  the library's learners, each as a plan_part()
#   groups  for each input that shared learners read: its name, their places `at` in `shared`, the
#           `learners`, their `designs`, and which are `online`
#   scaled  the candidates that forecast changes without units
#   means   the candidates whose means are turned into quantiles
#   sleeps  whether a learner without a fit gives no forecast
learner_plan <- function(library, inputs) {
  designs <- lapply(inputs, function(input) input$features$design[c("columns", "order")])
  memoised("learners", list(library, designs), new_learner_plan(library, designs))
}

new_learner_plan <- function(library, designs) {
  shared <- lapply(library$shared, plan_part, designs)
  individual <- lapply(library$individual, plan_part, designs)
  candidates <- c(shared[library$historical], individual)[library$order]
  for (k in seq_along(candidates)) candidates[[k]]$id <- library$names[k]
  reads <- gather(shared, "input")
  groups <- lapply(unique(reads), function(input) {
    at <- which(reads == input)
    list(
      input = input, at = at, learners = library$shared[at], designs = pluck(shared[at], "design"),
      online = vapply(library$shared[at], inherits, NA, "posl_learner_online")
    )
  })
  list(
    shared = shared, individual = individual, candidates = candidates, groups = groups,
    scaled = if (!is.null(designs$scaled)) which(gather(candidates, "input") == "scaled"),
    means = which(gather(candidates, "gives_mean") & library$spreads > 0),
    sleeps = isTRUE(library$sleeps)
  )
}

# The `learner` with its `input` and its `design`, and those of its fields that every step reads.
# They are quicker to read from a list without a class.
plan_part <- function(learner, designs) {
  input <- input_of(learner)
  list(
    learner = learner, input = input, design = learner_columns(learner, designs[[input]]),
    start = learner$start, pools = isTRUE(learner$pools), gives_mean = learner$gives_mean,
    outcome_range = learner$outcome_range, class_count = learner$class_count
  )
}
