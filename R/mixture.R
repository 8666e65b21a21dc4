#' Combine experts' forecasts online
#'
#' `mixture()` goes through the rows in order. It combines each row's forecasts with weights that
#' depend only on earlier rows, then learns from the outcome. It takes the arguments of opera's
#' `mixture()` and gives its numbers; `vignette("opera", package = "posl")` lists the differences.
#'
#' @section Missing values:
#' An expert whose forecast is missing or infinite sleeps in that row. A row without an outcome is
#' forecast and not learned from. A row without an expert has no forecast, and changes nothing.
#'
#' @section Several quantiles:
#' With `loss.type = loss_pinball(c(...))`, `experts` is an array of rows by quantiles by experts
#' (for blocks, rows by block by quantiles by experts), or a matrix if all quantiles share the
#' experts. The fields gain a dimension for the quantiles, before that of the experts; `loss` is
#' their mean, and `parameters` a list with an element for each.
#'
#' @section Pooling:
#' Fifty short series learn their weights sooner together than alone. With `id` and
#' `pooling = pool_adaptive()`, they share their losses, each in its own scale. The series' first
#' rows then count as one time, their second rows as the next, and so on. So give a series that
#' starts late rows of `NA`, or use [combine_forecasts()], which reads times.
#' `pool_adaptive(quantiles = TRUE)` also lets neighbouring quantiles share, even in one series.
#'
#' @section Fields:
#' Read them with `$`. Those that grow with the rows are put together when they are asked for.
#'
#' | Field | Value |
#' |---|---|
#' | `prediction`, `Y` | Forecasts and outcomes, `T` by `d`. |
#' | `weights` | The weights used, `T` by experts; for blocks, those of their first rows. |
#' | `coefficients` | The next weights; with `id`, a row for each series. |
#' | `experts`, `awake` | A row for each outcome; a missing forecast is 0 in both. |
#' | `intervals` | With `intervals`, a data frame of bounds with a row for each outcome. |
#' | `loss` | The mean loss of the rows with a forecast and an outcome. |
#' | `parameters` | The rule's settings, with the learning rates of each row. |
#' | `model`, `loss.type`, `loss.gradient`, `names.experts`, `T`, `d` | As given, or counted. |
#'
#' `fitted()`, `residuals()`, `weights()`, `coef()`, [candidates()] and [risk()] work too.
#' `all.equal()` compares two mixtures' fields and settings, however their rows were cut into calls.
#'
#' @param Y Outcomes, which are numbers or have two levels as in [posl()]: a vector, or a matrix
#'   whose rows are blocks that are forecast together. `NULL`, with no `experts`, makes an empty
#'   mixture for [predict()][predict.posl_mixture] to train.
#' @param experts Numeric forecasts: a matrix or data frame with a column for each expert or, for
#'   blocks, an array of rows by block by experts. See also [posl_limits].
#' @param model A rule such as [rule_boa()], or one of `"MLpol"`, `"MLewa"`, `"MLprod"`, `"BOA"`,
#'   `"EWA"`, `"FS"`, `"Ridge"`, `"OGD"`, `"FTRL"` and `"SuperLearner"`, which is [rule_convex()].
#' @inheritParams loss
#' @param loss.gradient `TRUE` or `FALSE`: whether rules that can use the gradient trick do. If
#'   `loss.type` is a function, its derivative as a `function(x, y)`, or `FALSE`.
#' @param coefficients `"Uniform"`, or a prior weight for each expert, by name if both have names.
#' @param awake `NULL`, or activations from 0 to 1, shaped like `experts`.
#' @param parameters A list of settings for a `model` given by name: `eta`, `grid.eta`, `alpha`,
#'   `grid.alpha`, `lambda`, `grid.lambda`, `gamma`, `simplex`, BOA's `version` and the arguments of
#'   [rule_ftrl()]. For any model, `averaged = TRUE` uses the mean of the weights so far.
#' @param use_cpp,quiet Accepted and ignored.
#' @param ... Must be empty.
#' @param id `NULL`, or a vector that names the series of each row. Each series has weights of its
#'   own, and shares nothing with the others unless `pooling` says so. Their rows may be
#'   interleaved.
#' @param weights `NULL`, or a number for each outcome, not negative, that weighs its loss.
#' @param intervals `NULL`, or how to calibrate intervals; see [interval_aci()]. Each series uses
#'   its own scores only.
#' @param delay A whole number: how many rows of its series, or blocks, an outcome arrives late. Row
#'   `t` is forecast from the outcomes up to row `t - 1 - delay`.
#' @param decay How old losses fade, by their age in rows or blocks; see [decay_none()].
#' @param keep `"all"`; `"forecasts"` for only `prediction` and `Y`; or `"none"`. The rule's state,
#'   `coefficients` and `loss` are always kept.
#' @param threads A whole number: the most threads to spread series and quantiles over.
#' @param pooling Whose losses count; see [pool_adaptive()] and below.
#' @return A mixture of class `posl_mixture`. It is plain R data that [saveRDS()] stores whole.
#' @seealso [oracle()] for the best weights in hindsight, and [compare_rules()].
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mix <- mixture(y[1:80], experts[1:80, ], model = "BOA")
#' mix <- predict(mix, experts[81:99, ], y[81:99])
#' summary(mix)
#' tail(mix$weights, 3)
mixture <- function(Y = NULL, experts = NULL, model = "MLpol", loss.type = "square",
                    loss.gradient = TRUE, coefficients = "Uniform", awake = NULL,
                    parameters = list(), use_cpp = FALSE, quiet = TRUE, ..., id = NULL,
                    weights = NULL, delay = 0, intervals = NULL,
                    decay = decay_none(), keep = c("all", "forecasts", "none"),
                    threads = getOption("posl.threads", 2), pooling = pool_none()) {
  check_no_dots(...)
  loss <- as_loss(loss.type, loss.gradient)
  if (is_tuned(check_part(decay, "decay", "posl_decay", "decay_none()"))) {
    stop_argument("decay", "of one given length in a mixture", decay$label)
  }
  decay <- bind_decay(decay, integer())
  gradient <- if (!missing(loss.gradient) || is.function(loss.type)) !isFALSE(loss.gradient)
  rule <- bind_rule(as_rule(model, parameters), loss, decay, gradient)
  if (has_covariates(rule)) {
    stop_posl(
      "unsupported", sprintf("%s needs covariates, and a mixture has none.", rule$label),
      "Use `posl()` or `super_learner()`, or give each group a series of its own with `id`.",
      argument = "model"
    )
  }
  training <- list(
    rule = rule, loss = loss, decay = decay, prior = check_prior(coefficients, rule),
    delay = check_count(delay, "delay", min = 0, max = 1e9),
    keep = check_choice(keep, "keep", c("all", "forecasts", "none")),
    threads = check_count(threads, "threads", max = 1024),
    totals = matrix(0, quantile_count(loss), 3),
    intervals = bind_intervals(intervals, loss, stream = TRUE)
  )
  training$pooling <- mixture_pooling(pooling, loss, training$prior)
  if (!is.null(training$pooling)) training$rule$traces <- NULL
  mix <- list(
    model = if (is.character(model)) model else rule$model, loss.type = as_loss_type(loss),
    loss.gradient = loss$functions$gradient %||% uses_gradient(rule),
    T = 0, d = "unknown", format = fit_format, training = training
  )
  if (is.null(Y) != is.null(experts)) {
    stop_posl(
      "argument", "`Y` and `experts` must be given together.",
      "Give both to train the mixture, or neither for an empty one.",
      argument = if (is.null(Y)) "Y" else "experts"
    )
  }
  if (!is.null(Y)) {
    batch <- read_advice(mix, Y, experts, awake, c(y = "Y", experts = "experts"), id, weights)
    mix <- mix_batch(mix, batch, online = TRUE, with_weights = FALSE)$mix
  }
  structure(mix, class = "posl_mixture")
}

uses_gradient <- function(rule) {
  isTRUE(rule$parameters["gradient"] == 1) || "gradient" %in% rule$needs ||
    any(vapply(rule$members, uses_gradient, NA))
}

# NULL stands for equal weights.
check_prior <- function(prior, rule) {
  if (identical(prior, "Uniform") || is.null(prior)) {
    return(NULL)
  }
  usable <- is.numeric(prior) && length(prior) > 0 && all(is.finite(prior))
  free <- takes_free_prior(rule)
  if (!usable || (!free && (any(prior < 0) || sum(prior) == 0))) {
    stop_argument("coefficients", "\"Uniform\", or weights that are not negative", prior)
  }
  if (!rule$prior && any(prior != prior[1])) {
    stop_posl(
      "unsupported", sprintf("%s cannot start from unequal `coefficients`.", rule$label),
      "Leave them out, or use a rule such as `rule_boa()`.",
      argument = "coefficients"
    )
  }
  prior <- stats::setNames(as.double(prior), names(prior) %||% colnames(prior))
  if (free) prior else prior / sum(prior)
}
