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

# The learner as it reads one of the learner stage's inputs; see input_of().
reading <- function(learner, input) {
  if (input != "raw") learner$input <- input
  if (input == "scaled") learner$parameters[["unitless"]] <- 1
  if (startsWith(input, "clean")) learner$parameters["guarded"] <- 1
  learner
}

default_regression <- function(formula = NULL, ridge = 0) {
  toward_last(lrn_glm("gaussian", ridge = ridge, formula = formula))
}

# `blocks` are those of scaled_design().
scaled_learner <- function(learner, blocks = c("plain", "terms")) {
  replace(reading(learner, "scaled"), "scaled_blocks", list(blocks))
}

# What a learner that reads `input` falls back on, or starts from.
population_learner <- function(input) {
  if (input == "scaled") {
    return(scaled_learner(lrn_glm("gaussian", ridge = 20)))
  }
  reading(default_regression(), if (input == "raw") "raw" else "clean_columns")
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
#
# `setting` is that of settle_learner(). The learners that are `appended` come after all others, and
# the forecasts of those that are `default` keep to the range that the outcome has been seen in.
default_library <- function(setting) {
  with_outcome <- function(formula) {
    eval(do.call(substitute, list(formula, list(y = setting$outcome))), baseenv())
  }
  summaries <- with_outcome(quote(~ . + recent(y)))
  historical <- list(
    pooled = default_regression(),
    pooled_last = default_regression(with_outcome(quote(~ lags(y, 1)))),
    pooled_summaries = default_regression(summaries, ridge = 20)
  )
  if (length(setting$outcomes) > 1 && setting$initial_rows > 0 && !setting$of_classes) {
    historical$pooled_dlm <- default_dlm()
  }
  if (is_kinked(setting$loss)) {
    historical$pooled_quantile <- toward_last(lrn_quantile(ridge = 20, formula = summaries))
  }
  individual <- list(
    own_mean = lrn_mean(),
    own_ewma_slow = lrn_ewma(0.05),
    own_ewma = lrn_ewma(0.2),
    own_ewma_fast = lrn_ewma(0.5),
    own_regression = lrn_rls(0.995, start = "pooled")
  )
  input <- if (setting$guard) "clean" else "raw"
  library <- lapply(list(historical = historical, individual = individual), lapply, reading, input)
  library$historical$pooled <- population_learner(input)
  later <- list(historical = list(), individual = list(own_last = lrn_last()))
  if (!setting$event) {
    later$historical <- list(
      pooled_scaled = population_learner("scaled"),
      pooled_bent = scaled_learner(lrn_glm("gaussian", ridge = 50), c("plain", "bent", "terms"))
    )
    later$individual$own_scaled <- scaled_learner(lrn_rls(0.995, start = "pooled", ridge = 50))
    later <- Map(c, later, series_library(setting, input))
  } else if (!is.null(setting$period)) {
    later$individual[c("own_smooth", "own_seasonal")] <- list(lrn_smooth(), lrn_seasonal())
  }
  if (setting$event || is_probability(setting$range)) {
    logistic <- function(formula) {
      reading(lrn_sgd("binomial", formula, method = "averaged"), input)
    }
    later$historical[c("pooled_logistic", "pooled_logistic_summaries")] <- list(
      logistic(NULL), logistic(summaries)
    )
  }
  Map(function(first, later) {
    lapply(c(first, lapply(later, replace, "appended", TRUE)), replace, "default", TRUE)
  }, library, later)
}

# The default learners for trends, seasons and counts.
series_library <- function(setting, input) {
  historical <- list()
  individual <- list(own_smooth = reading(lrn_smooth(), input))
  if (!is.null(setting$period)) {
    seasons <- seq_len(clamp(1100 %/% max(setting$period), c(1, 3)))
    historical$pooled_seasonal <- scaled_learner(
      lrn_glm("gaussian", ridge = 20, formula = seasons_of(list(setting$outcome), seasons)),
      c("plain", "terms", "seasons")
    )
    individual$own_seasonal <- lrn_seasonal()
    if (length(setting$covariates) > 0) {
      terms <- c(setting$outcome, utils::head(setting$covariates, 5))
      formula <- seasons_of(terms, seasons, call("+", quote(.), call("lags", setting$outcome, 1)))
      own <- toward_last(lrn_rls(1, ridge = 5, formula = formula))
      individual$own_seasonal_regression <- reading(own, input)
    }
  }
  if (setting$loss$name == "poisson" || identical(setting$range, c(0, Inf))) {
    individual$own_intermittent <- reading(lrn_intermittent(), input)
  }
  list(historical = historical, individual = individual)
}

# A formula of what each of the `terms` was some `seasons` before the row, and before its origin.
# Their differences are what happened over the same stretch in those seasons.
seasons_of <- function(terms, seasons, others = NULL) {
  specials <- lapply(terms, function(term) {
    list(call("seasonal", term, seasons), call("seasonal", term, seasons, at = "origin"))
  })
  eval(call("~", sum_of(c(others, unlist(specials)))), baseenv())
}
