# A decay whose length is chosen among several, its `grid`.

tunable_decay <- function(name, arg, spans, choose) {
  choose <- check_choice(choose, "choose", c("online", "history"))
  make <- function(span) {
    do.call(new_decay, c(name, stats::setNames(list(check_span(span, arg)), arg)))
  }
  if (length(spans) == 1) {
    return(make(spans))
  }
  if (!is.null(spans) && (length(spans) == 0 || !is.atomic(spans))) {
    stop_argument(arg, "lengths of time", spans)
  }
  check_limit(length(spans), 50, sprintf("The length of `%s`", arg))
  new_part(
    "posl_decay", name, sprintf("decay_%s(%s chosen %s)", name, arg, sub("h", "on h", choose)),
    grid = lapply(seq_along(spans), function(i) make(spans[i])), setting = arg, choose = choose
  )
}

is_tuned <- function(decay) !is.null(decay$choose)

# `gap` is the typical time between two rows of a subject in `history`, or NULL if there is none.
bind_tuned_decay <- function(decay, time_prototype, gap) {
  if (is.null(gap) && (length(decay$grid) == 0 || decay$choose == "history")) {
    stop_posl(
      "unsupported", sprintf("%s needs `history`.", decay$label),
      sprintf(
        "Give `history`, or one or several values of `%s` to choose from online.", decay$setting
      ),
      argument = "decay"
    )
  }
  if (length(decay$grid) == 0) {
    decay$grid <- tunable_decay(decay$name, decay$setting, gap * 4^(0:4), "online")$grid
  }
  grid <- lapply(decay$grid, bind_decay, time_prototype)
  # The longest is the first of equals.
  replace(decay, "grid", list(grid[order(-gather(grid, "parameters"))]))
}

# rule_step() under each decay, then a choice by the losses of all subjects. The `steps` of the
# state, and each subject's state, have an element for each decay and one for the choice.
tuned_rule_step <- function(state, subjects, batch, advice, weighting) {
  run <- function(i, advice, weighting) {
    rule_step(state$steps[[i]], lapply(subjects, pluck, i), batch, advice, weighting)
  }
  grid <- weighting$decay$grid
  runs <- lapply(seq_along(grid), function(i) run(i, advice, replace(weighting, "decay", grid[i])))
  by_quantile <- function(results, part) transpose(pluck(results, part))
  choosing <- weighting$decay$choose == "online" || batch$pass$history
  choice <- run(
    length(grid) + 1,
    new_advice(by_quantile(runs, "forecasts"), advice$y, lapply(advice$weights, `*`, choosing)),
    shared_weighting(rule_select(), weighting$loss)
  )
  steps <- c(runs, list(choice))
  list(
    state = list(
      steps = pluck(steps, "state"),
      chosen = which.max(vapply(choice$weights[[1]], function(share) share[length(share)], 0))
    ),
    subjects = lapply(by_quantile(steps, "subjects"), transpose), forecasts = choice$forecasts,
    weights = Map(function(each, shares) {
      .mapply(function(...) Reduce(`+`, Map(`*`, list(...), shares)), each, NULL)
    }, by_quantile(runs, "weights"), choice$weights)
  )
}
