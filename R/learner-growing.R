#' A growing ensemble, for series that change
#'
#' If a series changes at some point, a model that was fitted only to what came after does best. As
#' nobody knows when that will be, this learner starts a new copy of `learner` at regular times, and
#' combines the copies. This is the method of Shalizi et al. (2011).
#'
#' With `epoch = 50`, it starts with one copy, called an expert, and adds another after rows 50,
#' 100, 150 and so on. Each newcomer is trained from the start of the epoch that has just ended, so
#' the one that joins after row 150 learns from row 101 on. Some expert has thus seen the whole
#' series, and some only its recent part. They are combined as by [rule_fixed_share()], which moves
#' the weight to those that are doing well.
#'
#' As an individual learner it counts epochs in the subject's rows, and as a historical learner in
#' time stamps. Those without an outcome do not count. Experts are scored by the fit's loss, except
#' that experts of the mean are scored by squared error under [loss_pinball()].
#'
#' To look inside, give its name as `learner` to [candidates()] or `weights()`, which then return
#' the experts' own forecasts and weights. [tracking_regret()] compares it with the best sequence of
#' its experts in hindsight. These need `posl_control(keep = "all")`.
#'
#' @section Tuning:
#' After each row, every expert's weight is multiplied by `exp(-eta * loss)`. Then a share `alpha`
#' of the total weight is spread evenly over all experts, newcomers included, so that one who did
#' badly can come back. A larger `eta` or `alpha` reacts sooner to a change, and also to noise.
#'
#' By default neither needs setting, whatever the units of the data. After row `t`, `alpha` is
#' `1 / (t + 1)`, and `eta` adapts to the losses as in the algorithm AdaHedge;
#' `vignette("methods", package = "posl")` has the formula. If you give `n` and `switches`, both are
#' set as in the paper's Corollary 1. That bounds the regret in the worst case, but learns slowly.
#'
#' @section Cost:
#' Without a `cap`, every expert lives for ever, so the time for a row and the memory grow with the
#' number of epochs. With one, they grow only with the logarithm of that number. Experts that are
#' written in R are fitted as often as their `refit` says, and an ensemble of them keeps all its
#' rows.
#'
#' @param learner A learner, or a list of learners to add one of each in every epoch. Either all are
#'   native, such as [lrn_glm()], or all are written in R, as adapters and those of [new_learner()]
#'   are.
#' @param epoch A whole number: how many rows, or time stamps, pass between two newcomers.
#' @param ... Must be empty.
#' @param eta `NULL`, or a positive number: the learning rate.
#' @param alpha `NULL`, or a number from 0 to 1: the share of the weight that is spread evenly.
#' @param entry `NULL`, or a number of at least 0: a newcomer's first weight, as a share of the
#'   total. With `NULL` it starts with just its part of `alpha`.
#' @param n,switches `NULL`, or whole numbers: the length of the series, and how many times the best
#'   expert may change in it. Give these or `eta` and `alpha`, not both.
#' @param largest_loss Only with `n` and `switches`: a positive number by which losses are divided,
#'   since the corollary needs them to lie between 0 and 1. `NULL` takes the largest difference so
#'   far between two experts' losses in one row.
#' @param cap `Inf`, or a whole number that thins out old experts. For each learner, about `cap`
#'   experts are kept among those aged 8 to 16 epochs, as many among those aged 16 to 32, and so on.
#'   The first expert is always kept. One that is dropped hands its weight to the next older.
#' @inherit lrn_mean return
#' @references Shalizi, Jacobs, Klinkner and Clauset (2011). Adapting to Non-stationarity with
#'   Growing Expert Ensembles.
#' @family learners
#' @export
#' @examples
#' nile <- data.frame(flow = as.numeric(Nile))
#' fit <- posl(flow ~ 1, nile,
#'   historical = list(), individual = list(all = lrn_mean(), growing = lrn_growing(lrn_mean(), 10))
#' )
#' risk(fit)
#' round(tail(weights(fit, learner = "growing"), 1), 2)
lrn_growing <- function(learner = lrn_glm(), epoch = 50, ..., eta = NULL, alpha = NULL,
                        entry = NULL, n = NULL, switches = NULL, largest_loss = NULL, cap = Inf) {
  check_no_dots(...)
  members <- check_experts(check_learners(learner, "learner"))
  epoch <- check_count(epoch, "epoch")
  tuning <- if (is.null(n) && is.null(switches)) {
    given_tuning(eta, alpha, largest_loss)
  } else {
    corollary_tuning(n, switches, epoch, length(members), largest_loss, c(eta = eta, alpha = alpha))
  }
  native <- members[[1]]$native
  growing <- wrapper_part(
    if (native) "posl_learner_online" else c("posl_learner_growing", "posl_learner_custom"),
    "growing", sprintf("lrn_growing(%s, epoch = %.0f)", toString(gather(members, "label")), epoch),
    members,
    c(
      tuning,
      kinds = length(members), epoch = epoch, cap = check_count(cap, "cap", infinite = TRUE),
      entry = if (is.null(entry)) NA else check_number(entry, "entry", min = 0, max = 1e6)
    ),
    keeps_rows = TRUE, updates = !native, follows_time = TRUE
  )
  first <- min(vapply(members, function(member) member$schedule[["min_rows"]], 0))
  replace(growing, "schedule", list(new_schedule(1, min_rows = first)))
}

check_experts <- function(members) {
  if (length(members) == 0) stop_argument("learner", "at least one learner", members)
  native <- gather(members, "native")
  if (any(native != native[1]) || "retire" %in% gather(members, "name")) {
    stop_posl(
      "unsupported", sprintf("`lrn_growing()` cannot hold %s.", toString(gather(members, "label"))),
      "Experts must be all native or all written in R, and none can retire. Grow each kind apart.",
      argument = "learner"
    )
  }
  refuse_trackers(members, "`lrn_growing()`")
}

given_tuning <- function(eta, alpha, largest_loss) {
  if (!is.null(largest_loss)) {
    stop_argument("largest_loss", "NULL without `n` and `switches`", largest_loss)
  }
  if (!is.null(alpha)) alpha <- check_number(alpha, "alpha", min = 0, max = 1)
  c(eta = check_rate(eta, "eta") %||% NA, alpha = alpha %||% NA, scale = 1)
}

corollary_tuning <- function(n, switches, epoch, kinds, largest_loss, given) {
  if (length(given) > 0) stop_argument(names(given)[1], "NULL with `n` and `switches`", given[[1]])
  n <- check_count(n, "n", min = 3)
  m <- check_count(switches, "switches", max = n - 2)
  alpha <- m / (n - 1)
  # The last term is for the choice among the first experts, of which the paper has one.
  cost <- m * log(kinds * (1 + n %/% epoch) / alpha) - (n - m) * log1p(-alpha) + log(kinds)
  c(
    eta = sqrt(8 * cost / n), alpha = alpha,
    scale = check_rate(largest_loss, "largest_loss") %||% NA
  )
}
