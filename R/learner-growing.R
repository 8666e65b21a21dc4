#' A growing ensemble, for series that change
#'
#' Starts with one copy of `learner`, and adds another at the end of each epoch, trained from the
#' start of that epoch on. So some expert has seen the whole series, and some only what came after
#' the last change. Fixed share combines them. This is the method of Shalizi et al. (2011).
#'
#' An individual ensemble counts its subject's rows, and a historical one time stamps. Those without
#' an outcome do not count. Experts are scored by the fit's loss, or by squared error if they
#' forecast means under [loss_pinball()]. With `keep = "all"`, [candidates()] and `weights()` give
#' the experts' own forecasts and weights, and [tracking_regret()] the regret against them.
#'
#' @section Tuning:
#' After each row, a weight is multiplied by `exp(-eta * loss)`, and then the share `alpha` of all
#' weight is spread evenly, also over any newcomers. By default both follow the data, whatever its
#' units: `alpha` is `1 / (t + 1)` after row `t`, and `eta` is set as in AdaHedge. With `n` and
#' `switches` they are those of the paper's Corollary 1, which bounds the regret in the worst case
#' but learns slowly.
#'
#' @section Cost:
#' Without `cap`, the time for a row and the memory grow with the number of epochs. With it, both
#' grow with the logarithm of that number. Experts written in R follow their `refit`, and their
#' ensemble keeps its rows.
#'
#' @param learner A learner, or a list of them for several new experts each epoch. All must be
#'   native, or all written in R.
#' @param epoch A whole number, the length of an epoch.
#' @param ... Must be empty.
#' @param eta `NULL`, or a positive number: the learning rate.
#' @param alpha `NULL`, or a number from 0 to 1.
#' @param entry `NULL`, or a number of at least 0: a newcomer's weight as a share of the total, in
#'   place of its even part of `alpha`.
#' @param n,switches `NULL`, or whole numbers: the length of the series, and the most switches of
#'   the sequences of experts to compete with. They take the place of `eta` and `alpha`.
#' @param largest_loss With `n` and `switches`, a positive number that losses are divided by, since
#'   the corollary needs them between 0 and 1. `NULL` takes the widest spread of losses so far.
#' @param cap `Inf`, or a whole number: how many experts of each learner may live in each doubling
#'   of age. The first lives for ever, and one that leaves hands its weight to the next older.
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
      "unsupported", "Experts must be all native or all written in R, and none can retire.",
      "Put an `lrn_growing()` of each kind in the library.",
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
