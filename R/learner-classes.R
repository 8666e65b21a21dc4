# Makes any learner forecast the classes of independent rows, whose outcomes are the classes'
# numbers. One that is `multinomial` models them together, and is given a factor. Any other is
# fitted to each class against the rest.

# settle_learner() for an outcome of `count` classes.
class_learner <- function(learner, count) {
  multinomial <- !is.null(learner$without_family) || adapts_to_classes(learner)
  if (!multinomial) {
    learner <- settle_learner(learner, list(loss = loss_log()))
  } else if (learner$name == "adapter") {
    learner$settings$family <- "multinomial"
  } else {
    learner <- multinomial_learner(learner)
  }
  learner[c("class_count", "multinomial")] <- list(count, multinomial)
  `class<-`(learner, c("posl_learner_classes", class(learner)))
}

adapts_to_classes <- function(learner) {
  learner$name == "adapter" &&
    isTRUE(learner$settings$classes %||% about_adapter(learner$settings)$classes)
}

# The learner that is fitted, when `count` classes have rows.
class_member <- function(learner, count) {
  learner$class_count <- if (learner$multinomial) count
  `class<-`(learner, class(learner)[-1])
}

# A model has the classes that were `present`, the number of `rows`, and the member's `models`.
#' @export
fit_model.posl_learner_classes <- function(learner, previous, examples, context) {
  present <- sort(unique(examples$y))
  member <- class_member(learner, length(present))
  outcomes <- if (length(present) == 1) {
    list()
  } else if (learner$multinomial) {
    # Packages sort the labels, and these sort as their numbers do.
    list(factor(examples$y, present, sprintf("c%03d", present)))
  } else {
    lapply(present, function(class) 1 * (examples$y == class))
  }
  models <- lapply(outcomes, function(y) {
    fit_model(member, NULL, replace(examples, "y", list(y)), context)
  })
  list(
    present = present, rows = length(examples$y), models = models,
    failure = Find(has_failed, models)$failure
  )
}

# Classes that had no row are rare but possible, so they share half a row's worth of probability.
#' @export
forecast_model.posl_learner_classes <- function(learner, model, x, context) {
  member <- class_member(learner, length(model$present))
  results <- lapply(model$models, function(own) forecast_model(member, own, x, context))
  failed <- Find(has_failed, results)
  if (!is.null(failed)) {
    return(failed)
  }
  scores <- matrix(gather(results, "value") %||% 1, nrow(x), length(model$present))
  scores[!is.finite(scores)] <- NA
  absent <- learner$class_count - length(model$present)
  spare <- if (absent > 0) 0.5 / (model$rows + 1) else 0
  all <- matrix(spare / max(absent, 1), nrow(x), learner$class_count)
  all[, model$present] <- (1 - spare) * as_probabilities(pmin(scores, 1), least = 0)
  list(value = c(as_probabilities(all)))
}
