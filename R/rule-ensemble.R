#' Ensembles as candidates
#'
#' Describes a combination of the library's learners that becomes a candidate itself, for the
#' `ensembles` argument of [posl()]. The fit's own `rule` then chooses among the learners and the
#' ensembles. With [rule_select()], the stream decides how flexible and how personal the weights
#' should be, as in section 4.3 of Malenica et al. (2021).
#'
#' Ensembles have the role `"stacked"` in [risk()], and columns in [candidates()] and `weights()`.
#'
#' @param rule,pooling,decay As in [posl()].
#' @param learners `NULL` for all learners, or their names, or `"historical"` or `"individual"`.
#' @return An ensemble for the `ensembles` argument of [posl()].
#' @inherit pool_adaptive references
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time",
#'   rule = rule_select(),
#'   ensembles = list(
#'     own = posl_ensemble(pooling = pool_none(), learners = "individual"),
#'     shared = posl_ensemble(pooling = pool_full()),
#'     by_diet = posl_ensemble(rule_softmax(~Diet), pool_full())
#'   )
#' )
#' risk(fit)
posl_ensemble <- function(rule = rule_convex(), pooling = pool_adaptive(), decay = decay_none(),
                          learners = NULL) {
  if (!is.null(learners) && (!is.character(learners) || length(learners) == 0)) {
    stop_argument("learners", "NULL or names", learners)
  }
  parts <- check_weighting(rule, pooling, decay)
  new_part(
    "posl_ensemble", "ensemble", sprintf("posl_ensemble(%s)", toString(gather(parts, "label"))),
    rule = rule, pooling = pooling, decay = decay, learners = learners, stem = "ensemble"
  )
}

check_weighting <- function(rule, pooling, decay) {
  list(
    rule = check_part(rule, "rule", "posl_rule", "rule_convex()"),
    pooling = check_part(pooling, "pooling", "posl_pooling", "pool_adaptive()"),
    decay = check_part(decay, "decay", "posl_decay", "decay_none()")
  )
}

# Binds the rule and pooling of a fit or of an ensemble.
plan_weighting <- function(weighting, loss, planner) {
  weighting$rule <- plan_rule(bind_rule(weighting$rule, loss, weighting$decay), planner)
  weighting$pooling <- bind_pooling(weighting$pooling, planner)
  weighting
}

# Adds the ensembles to the spec, each with the places `at` which its learners are, and their names
# to the library.
add_ensembles <- function(spec, ensembles, planner) {
  ensembles <- check_parts(ensembles, "ensembles", "posl_ensemble", "posl_ensemble()")
  library <- spec$library
  spec$ensembles <- lapply(unname(ensembles), function(ensemble) {
    wanted <- ensemble$learners %||% library$names
    unknown <- setdiff(wanted, c(library$names, library$roles))
    if (length(unknown) > 0) {
      stop_argument("learners", paste("among", enumerate(quoted(library$names), 20)), unknown[1])
    }
    ensemble$at <- which(library$names %in% wanted | library$roles %in% wanted)
    plan_weighting(ensemble, spec$loss, planner)
  })
  given <- rlang::names2(ensembles)
  names <- c("ensemble", library$names, ifelse(given == "", "stacked", given))
  spec$library$names <- make.unique(names, sep = "_")[-1]
  spec$library$roles <- c(library$roles, rep("stacked", length(ensembles)))
  check_limit(length(spec$library$names), max_candidates, "The number of candidates")
  spec
}

# Runs the ensembles, and appends their forecasts to each quantile's `candidates`. The `state` and
# `subjects` have a part for the `rules` and one for the `trims`. In each, the subjects' states are
# those of the first ensemble's quantiles, then those of the second's.
ensembles_step <- function(state, subjects, batch, candidates, features, scaling, spec) {
  quantiles <- seq_along(candidates)
  results <- lapply(seq_along(spec$ensembles), function(i) {
    ensemble <- c(spec$ensembles[[i]], spec["loss"])
    batch$group <- batch$ensemble_groups[[i]]
    own <- (i - 1) * length(quantiles) + quantiles
    trim <- trim_step(
      state$trims[[i]], subjects$trims[own], batch, lapply(candidates, `[`, ensemble$at), scaling,
      ensemble, spec
    )
    rule <- rule_step(
      state$rules[[i]], subjects$rules[own], batch, trim$advice, features, ensemble, TRUE
    )
    c(rule, list(trim_state = trim$state, trim_subjects = trim$subjects))
  })
  part <- function(name) if (length(results) > 0) lapply(results, `[[`, name)
  list(
    state = list(rules = part("state"), trims = part("trim_state")),
    subjects = list(
      rules = unlist(part("subjects"), FALSE), trims = unlist(part("trim_subjects"), FALSE)
    ),
    candidates = lapply(quantiles, function(q) {
      c(candidates[[q]], lapply(results, function(result) {
        clamp(result$forecasts[[q]], fixed_range(spec))
      }))
    })
  )
}
