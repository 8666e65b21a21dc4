# The stages for an outcome of classes. Each class is an outcome of 0 and 1 with its own learners.
# Each learner's forecasts are then rescaled to sum to 1, and one rule weighs the learners by the
# probabilities that they gave to the observed class. So the classes of one horizon have the same
# rule, weights and risks, and each of their targets holds them.

# targets_step() for such a fit.
classes_step <- function(step, steps, groups, made) {
  spec <- step$targets[[1]]$spec
  if (step$targets[[1]]$batch$pass$recursive) stop_class_recursion(spec)
  outputs <- list()
  for (at in split(seq_along(step$targets), rep_len(spec$horizon, length(step$targets)))) {
    learned <- lapply(step$targets[at], candidates_step, step$outcomes)
    joined <- lapply(steps, function(own) {
      Map(candidates_step, own$targets[at], list(own$outcomes), learned)
    })
    for (j in seq_along(steps)) steps[[j]]$targets[at] <- pluck(joined[[j]], "target")
    combined <- combine_classes(learned, joined, step$outcomes, groups)
    scored <- score_classes(combined, made[at])
    step$targets[at] <- scored$targets
    if (length(scored$outputs) > 0) outputs[at] <- scored$outputs
  }
  list(step = step, steps = steps, outputs = outputs)
}

# Probabilities that stood in for the classes would make the later steps too sure of themselves.
stop_class_recursion <- function(spec) {
  stop_posl(
    "unsupported",
    sprintf(
      "Classes are forecast only at the fit's own horizons (%s), not by recursion.",
      enumerate(spec$horizon)
    ),
    paste(
      "To look `h` steps ahead, fit with `horizon = 1:h`, and give no future values of a column",
      "that the formula looks back at."
    ),
    argument = "h"
  )
}

# The first outcomes say little about the classes that they lack. So the probabilities are shrunk
# toward equal by one row's worth, until so many outcomes have arrived.
early_class_rows <- 1000

# Returns the `ticks` of the first outcomes, and the `least` probability in each row.
class_shrinkage <- function(ticks, batch, count) {
  if (batch$pass$observed && length(ticks) < early_class_rows) {
    tick <- batch$tick[batch$weight > 0]
    ticks <- utils::head(c(ticks, if (batch$pass$history) -Inf * tick else tick), early_class_rows)
  }
  known <- findInterval(batch$origin, as.double(ticks))
  least <- ifelse(known < early_class_rows, 1 / (count * (known + 1)), least_probability)
  list(ticks = ticks, least = least)
}

# `learned` has the result of candidates_step() for each class, as has each of those who `joined`.
# Returns the `targets`, each row's `class`, and for each class one of the `outputs`, unless the
# rows are history.
combine_classes <- function(learned, joined, outcomes, groups) {
  targets <- pluck(learned, "target")
  first <- learned[[1]]
  batch <- first$target$batch
  class <- class_of_indicators(pluck(pluck(targets, "batch"), "y"))
  shrinkage <- class_shrinkage(first$target$state[["first_ticks"]], batch, length(targets))
  targets[[1]]$state$first_ticks <- shrinkage$ticks
  rescale <- function(columns) as_probabilities(column_matrix(columns), shrinkage$least)
  candidates <- unlist(recursive = FALSE, lapply(c(list(learned), joined), function(part) {
    lapply(transpose(lapply(part, function(own) own$learners$candidates[[1]])), rescale)
  }))
  population <- rescale(lapply(learned, function(own) own$learners$population[[1]]))

  first$target$batch$y <- 1 + 0 * class
  first$learners$candidates <- list(lapply(candidates, of_observed_class, class))
  first$learners$population <- list(of_observed_class(population, class))
  weighed <- combination_step(first, outcomes, groups, list())
  rule <- list(state = weighed$target$state$rule, subjects = weighed$target$subjects$rule)
  result <- list(targets = lapply(targets, with_result, "rule", rule), class = class)
  if (is.null(weighed$outputs)) {
    return(result)
  }
  shared <- weighed$outputs[[1]][c("scored", "score_weight", "weights")]
  forecast <- average_classes(candidates, shared$weights, population)
  result$outputs <- lapply(seq_along(targets), function(k) {
    batches <- lapply(c(list(learned), joined), function(part) part[[k]]$target$batch)
    output <- c(shared, list(forecast = forecast[, k], candidates = lapply(candidates, `[`, , k)))
    output$experts <- unlist(lapply(batches, collect_traces), recursive = FALSE)
    output
  })
  result
}

# Where every learner sleeps, the forecast is the `population`'s.
average_classes <- function(candidates, weights, population) {
  total <- Reduce(`+`, Map(function(candidate, weight) {
    part <- candidate * weight
    replace(part, is.na(part), 0)
  }, candidates, weights))
  alone <- which(rowSums(total) == 0)
  total[alone, ] <- population[alone, ]
  total / rowSums(total)
}

# risk_step() for the result of combine_classes(). Returns the `targets` and the `outputs`.
score_classes <- function(combined, made) {
  outputs <- combined$outputs
  first <- combined$targets[[1]]
  if (!is.null(made)) {
    outputs <- Map(as_made, outputs, made, list(first$batch), list(first$spec$loss))
  }
  observed <- if (length(outputs) > 0) list(observed_output(outputs, combined$class))
  targets <- lapply(combined$targets, function(target) {
    target$batch$y <- 1 + 0 * combined$class
    risk_step(target, observed, NULL)$target
  })
  list(targets = targets, outputs = outputs)
}

# From an output or a view for each class to one with each row's own `class`.
observed_output <- function(outputs, class) {
  own <- function(columns) of_observed_class(column_matrix(columns), class)
  output <- outputs[[1]]
  output$forecast <- own(pluck(outputs, "forecast"))
  if (!is.null(output$candidates)) {
    output$candidates[] <- lapply(transpose(pluck(outputs, "candidates")), own)
  }
  output
}
