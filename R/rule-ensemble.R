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
plan_weighting <- function(weighting, spec, planner) {
  loss <- spec$loss
  blended <- !is.null(spec$layout$id) && any(weighting$pooling$strengths > 0)
  rule <- with_bounded_rows(bind_rule(weighting$rule, loss, weighting$decay), blended)
  weighting$rule <- plan_rule(rule, planner)
  check_sharing(weighting$pooling, loss, "`posl()`")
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
    plan_weighting(ensemble, spec, planner)
  })
  given <- rlang::names2(ensembles)
  names <- c("ensemble", library$names, ifelse(given == "", "stacked", given))
  spec$library$names <- make.unique(names, sep = "_")[-1]
  spec$library$roles <- c(library$roles, rep("stacked", length(ensembles)))
  check_limit(length(spec$library$names), max_candidates, "The number of candidates")
  spec
}

# One set of weights for all rows, that never forgets.
shared_weighting <- function(rule, loss) {
  list(rule = rule, loss = loss, decay = decay_none(), pooling = pool_full())
}

# The fit's own, then those of its ensembles.
weightings <- function(spec) {
  c(list(spec), lapply(spec$ensembles, replace, "loss", list(spec$loss)))
}
