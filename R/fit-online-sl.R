#' The online super learner
#'
#' For long streams whose subjects, if there are several, share one model. After an initial batch,
#' it takes each row or batch of rows in three steps: it scores the learners' forecasts, updates the
#' weights, and updates the learners. This is the method of Benkeser et al. (2018). It is [posl()]
#' with historical learners alone and [pool_full()].
#'
#' The initial batch is `history`, or the first window of `cv`. The learners count the windows,
#' batches and gaps of `cv` in time stamps. Rows without an `id` and a `time` are a time stamp each.
#'
#' With native learners and `posl_control(keep = "none")`, memory does not grow, so a stream of any
#' length can be fed to [update()][update.posl_fit] in chunks.
#'
#' @param learners A list of learners, such as [lrn_sgd()] or a [learner_grid()]. `NULL` is
#'   `lrn_sgd()` with each `method`, and the historical learners of the default library of [posl()].
#' @param ... Further arguments of [posl()], such as `id`, `time`, `history` and `control`.
#' @param rule How losses become weights. `NULL` is [rule_convex()] under squared loss, and
#'   [rule_sgd()] under other losses, for which exact weights would keep all rows.
#' @inheritParams posl
#' @inherit posl return
#' @references Benkeser, Ju, Lendle and van der Laan (2018). Online cross-validation-based ensemble
#'   learning.
#' @export
#' @examples
#' set.seed(1)
#' rows <- data.frame(a = runif(5000, -4, 4), b = rnorm(5000, 100, 20))
#' rows$y <- rbinom(5000, 1, plogis(rows$a * (rows$b - 100) / 40))
#' fit <- online_sl(y ~ a + b, rows[1:4000, ],
#'   learners = list(main = lrn_sgd(), crossed = lrn_sgd(formula = ~ a * b)),
#'   loss = loss_log(), rule = rule_sgd(scale = "logit"), cv = cv_rolling_origin(first_window = 200)
#' )
#' risk(update(fit, rows[4001:5000, ]))
online_sl <- function(formula, data, learners = NULL, ..., rule = NULL, loss = loss_square(),
                      cv = cv_rolling_origin()) {
  check_given(formula, "formula")
  if (inherits(formula, "sl3_Task")) {
    if (!missing(data)) learners <- data
    data <- formula
    formula <- task_formula(data)
  }
  fixed <- intersect(...names(), c("historical", "individual", "pooling"))
  if (length(fixed) > 0) {
    stop_posl(
      "argument", sprintf("`online_sl()` takes no `%s`.", fixed[1]),
      "Its learners and weights are shared by all subjects. Use `posl()` to change that.",
      argument = fixed[1]
    )
  }
  check_part(loss, "loss", "posl_loss", "loss_square()")
  given <- unpack_call(formula, data)
  if (missing(loss) && !is.null(given_classes(given))) loss <- loss_log()
  index <- utils::modifyList(given[intersect(c("id", "time"), names(given))], list(...))
  cv <- stream_scheme(cv, missing(cv), given, index[["id"]], index[["time"]])
  if (is.null(learners)) {
    learners <- list(learner_grid(lrn_sgd, method = sgd_methods), default_learners())
  }
  if (length(with_defaults(learners, "learners", lrn_mean())) == 0) {
    stop_argument("learners", "at least one learner", learners)
  }
  if (is.null(rule)) {
    rule <- if (loss$name == "square" || !has_gradient(loss)) rule_convex() else rule_sgd()
  }
  cv$shared <- TRUE
  fit <- posl(
    formula, data, ...,
    historical = learners, individual = list(), rule = rule, pooling = pool_full(), loss = loss,
    cv = cv
  )
  fit$spec$title <- "Online super learner"
  fit
}
