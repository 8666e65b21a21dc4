#' A learner fitted to the most similar subjects
#'
#' A model of all patients may not suit an unusual one, whose own series is too short for a model of
#' its own. This learner lies in between. For each subject it finds the `k` other subjects that are
#' most like it, and fits `learner` to their rows. This is the subpopulation model of Liu and
#' Hauskrecht (2017).
#'
#' Subjects are compared by their mean outcomes so far, or by the columns in `by`. Each column is
#' standardised over the subjects, and the distance is Euclidean. The rows from which neighbours are
#' drawn are brought up to date whenever their number has grown by a quarter. A subject of whom
#' nothing is known yet, or who has no neighbours, gets the population's forecast, which is that of
#' least squares on all subjects.
#'
#' It does the same whether you list it as historical or as individual. It can be slow, since it
#' fits `learner` several times for each subject, those of `history` included.
#'
#' @param learner A learner that does not forget old rows, such as [lrn_glm()]; or [lrn_dlm()],
#'   [lrn_gp()] or [lrn_mtgp()].
#' @param k A whole number: how many neighbours to use.
#' @param by `NULL` to compare the subjects' mean outcomes so far, or a one-sided formula of what to
#'   compare, such as `~ age + sex`.
#' @param refit A whole number: a subject's neighbours are chosen again after this many of its rows.
#'   With `NULL` they are chosen again whenever its number of rows has doubled.
#' @inherit lrn_mean return
#' @inherit lrn_dlm references
#' @family learners
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time",
#'   historical = list(all = lrn_glm(), similar = lrn_neighbours(lrn_glm(), k = 20)),
#'   individual = list()
#' )
#' risk(fit)
lrn_neighbours <- function(learner = lrn_glm(), k = 50, by = NULL, refit = NULL) {
  learner <- check_member(learner, "learner")
  if (!is_process(learner)) check_timeless(learner)
  if (!is.null(by) && !rlang::is_formula(by, lhs = FALSE)) {
    stop_argument("by", "NULL or a one-sided formula, such as `~ age + sex`", by)
  }
  k <- check_count(k, "k")
  # The second member only stands for the columns to compare.
  neighbours <- wrapper_part(
    "posl_learner_neighbours", "neighbours",
    sprintf("lrn_neighbours(%s, k = %.0f)", learner$label, k),
    list(learner, lrn_glm("gaussian", formula = by)), c(k = k),
    keeps_rows = TRUE, tracks = TRUE, pools = TRUE, choices = new_schedule(refit, growth = 1)
  )
  replace(neighbours, "schedule", list(new_schedule(NULL, growth = 0.25)))
}

settle_neighbours <- function(learner, setting) {
  setting <- replace(later_setting(setting), "role", "historical")
  learner$members[[1]] <- member <- settle_learner(learner$members[[1]], setting)
  means <- lapply(setting$outcomes, function(outcome) call("rolling_mean", outcome, Inf))
  learner$members[[2]]$formula <- learner$members[[2]]$formula %||%
    eval(call("~", sum_of(means)), baseenv())
  replace(learner, c("gives_mean", "outcome_range"), member[c("gives_mean", "outcome_range")])
}

#' @export
shared_step.posl_learner_neighbours <- function(learner, state, batch, design) {
  member <- learner$members[[1]]
  if (is_process(member)) {
    return(normal_forecast(batch, for_all_outcomes(learner, batch, design, {
      chosen <- neighbour_fits(learner, state, joint_batch(batch), design, process_columns(batch))
      result <- follow_subjects(member, state$subjects, batch, chosen$fits)
      c(result, list(state = c(chosen$state, result["subjects"])))
    })))
  }
  chosen <- neighbour_fits(learner, state, batch, design, list())
  list(
    state = chosen$state, unfitted = chosen$fits$version == 0,
    forecast = forecast_fits(member, chosen$fits, batch, design$members[[1]])
  )
}

# The learner's own "fit" is the pool to choose from: its `examples`, each subject's `rows` in them,
# and its `profile`, the latest values of the `columns` to compare, over their `scale`.
#' @export
fit_model.posl_learner_neighbours <- function(learner, previous, examples, context) {
  by <- context$design$members[[2]]
  compared <- by$order[by$order <= by$measured | !is.na(by$factor[by$order])]
  columns <- context$design$lead + by$within[compared]
  keys <- unique(examples$key)
  keys <- keys[order_keys(keys)]
  rows <- unname(split.default(seq_along(examples$key), match(examples$key, keys)))
  profile <- examples$x[vapply(rows, max, 0L), columns, drop = FALSE]
  scale <- apply(profile, 2, stats::sd, na.rm = TRUE)
  varies <- which(scale > 0)
  list(
    examples = examples, keys = keys, rows = rows, columns = columns[varies], scale = scale[varies],
    profile = t(profile[, varies, drop = FALSE]) / scale[varies]
  )
}

# The member's `fits` for a batch, and the `state`: the `pool`, and a store of each subject's
# `model` and of the count of its rows at which the next is `due`. The `lead` columns go first.
neighbour_fits <- function(learner, state, batch, design, lead) {
  design[c("x", "lead")] <- list(c(lead, design$x), length(lead))
  pool <- scheduled_fits(learner, state$pool, batch, design)
  chosen <- core_store_get(state$chosen, batch$keys, 1L)[[1]]
  models <- pluck(chosen, "model")
  latest <- seq_along(models) * (lengths(models) > 0)
  version <- integer(length(batch$y))
  for (at in which(!pool$unfitted)) {
    s <- batch$subject[at]
    known <- batch$known[at]
    if (known >= (chosen[[s]]$due %||% 0)) {
      model <- fit_neighbours(learner, pool$fits$models[[pool$fits$version[at]]], batch, design, at)
      if (!is.null(model)) {
        wait <- max(learner$choices[["every"]], learner$choices[["growth"]] * known)
        chosen[[s]] <- list(model = model, due = known + wait)
        models[[latest[s] <- length(models) + 1L]] <- model
      }
    }
    version[at] <- latest[s]
  }
  list(
    fits = list(models = models, version = version),
    state = list(pool = pool$state, chosen = core_store_put(state$chosen, batch$keys, list(chosen)))
  )
}

# The member's model for the row `at`, or NULL.
fit_neighbours <- function(learner, pool, batch, design, at) {
  own <- c(design_matrix(design, at))[pool$columns] / pool$scale
  others <- which(pool$keys != batch$keys[batch$subject[at]])
  if (all(is.na(own)) || length(others) == 0) {
    return(NULL)
  }
  squares <- (pool$profile[!is.na(own), others, drop = FALSE] - own[!is.na(own)])^2
  # A value that is not known lies as far off as that of a subject drawn at random.
  nearest <- utils::head(
    order(colSums(replace(squares, is.na(squares), 2))), learner$parameters[["k"]]
  )
  examples <- take_values(pool$examples, sort(unlist(pool$rows[others[nearest]])))
  member <- learner$members[[1]]
  advance_progress(batch$trouble)
  if (is_process(member)) {
    return(fit_model(member, NULL, examples, model_context(batch, NULL, at, "", batch$known[at])))
  }
  x <- bind_examples(list(examples), length(design$x))$x
  design <- design$members[[1]]
  examples$x <- x[, design$within, drop = FALSE]
  fit_once(member, examples, batch, design, at)
}
