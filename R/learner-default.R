#' The default library, to add to
#'
#' Stands for the default learners of the library that it is put in; see [posl()] and
#' [super_learner()] for which they are.
#'
#' @return An element for the list of `historical`, `individual` or `learners`.
#' @family learners
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' risk(posl(level ~ lags(level, 1:2), lake, individual = list(default_learners(), gp = lrn_gp())))
default_learners <- function() new_part("posl_defaults", "defaults", "default_learners()")

# The checked library, in which NULL and default_learners() stand for `defaults`.
with_defaults <- function(learners, arg, defaults) {
  expand <- function(x) {
    if (inherits(x, "posl_defaults")) {
      return(defaults)
    }
    if (is.list(x) && !is.object(x)) lapply(x, expand) else x
  }
  check_learners(expand(learners %||% defaults), arg)
}

# The penalty pulls toward the subject's last value, which is never far off, whereas the mean of all
# subjects can be.
toward_last <- function(learner) {
  learner$parameters[["toward_last"]] <- 1
  learner
}

default_regression <- function(formula = NULL, ridge = 0) {
  toward_last(lrn_glm(ridge = ridge, formula = formula))
}

# It lets outcomes inform each other. For one outcome it gains too little for its time.
# Fitted once, it keeps no rows. A subject of `history` needs only its last few to change fits.
default_dlm <- function() {
  dlm <- lrn_dlm(tolerance = 1e-3, refit = Inf)
  dlm$parameters[["kept"]] <- 10
  replace(dlm, "keeps_rows", FALSE)
}

# No setting depends on the units of the outcome or of time. The summaries enter as distances from
# the last value, so that the penalty acts on the scale of a subject's changes, not of its level.
default_library <- function(outcome, loss, joint = FALSE) {
  with_outcome <- function(formula) {
    eval(do.call(substitute, list(formula, list(y = outcome))), baseenv())
  }
  summaries <- quote(~ . + recent(y))
  library <- list(
    historical = list(
      pooled = default_regression(),
      pooled_last = default_regression(with_outcome(quote(~ lags(y, 1)))),
      pooled_summaries = default_regression(with_outcome(summaries), ridge = 20)
    ),
    individual = list(
      own_mean = lrn_mean(),
      own_ewma_slow = lrn_ewma(0.05),
      own_ewma = lrn_ewma(0.2),
      own_ewma_fast = lrn_ewma(0.5),
      own_regression = lrn_rls(0.995, start = "pooled")
    )
  )
  if (joint) library$historical$pooled_dlm <- default_dlm()
  if (is_kinked(loss)) {
    quantile <- lrn_quantile(ridge = 20, formula = with_outcome(summaries))
    library$historical$pooled_quantile <- toward_last(quantile)
  }
  library
}
