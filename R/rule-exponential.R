#' Exponential weights and fixed share
#'
#' `rule_ewa()` weighs each expert by its prior times `exp(eta * regret)`. `rule_fixed_share()` then
#' spreads the share `alpha` of the weight evenly after every row, which lets it follow a best
#' expert that changes. They are opera's `"EWA"` and `"FS"`.
#'
#' @section Calibration:
#' A setting that is `NULL` is chosen online: a copy of the rule runs for each point of a grid, and
#' the one with the least loss so far is followed.
#'
#' In [mixture()] the grid grows, as in opera, by three powers of `gamma` whenever the best is at an
#' end, at most 32 times on each side. The new copies go over the past, so the rule keeps its rows
#' whatever `keep` says. In [posl()], and with a decay, no rows are kept and the grid does not grow.
#' It is then the one given, or else 32 powers of `gamma` around a rate that suits the first errors.
#'
#' @param eta A positive number, the learning rate, or `NULL`.
#' @param alpha A number from 0 to 1, or `NULL`.
#' @param ... Must be empty.
#' @param grid `NULL`, or positive numbers to start the calibration from.
#' @param grid_alpha Numbers from 0 to 1, to choose `alpha` from.
#' @param gamma A number above 1, the ratio of neighbours in a grid.
#' @param gradient Whether to use the gradient trick, which linearises the loss so that the rule
#'   competes with the best convex combination rather than the best expert. `TRUE`, `FALSE`, or
#'   `NULL` to follow `loss.gradient` in [mixture()] and otherwise to use it if the loss allows.
#' @inherit rule_convex return seealso
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mixture(y, experts, model = rule_ewa(eta = 1e-5))
#' mixture(y, experts, model = rule_fixed_share())
rule_ewa <- function(eta = NULL, ..., grid = NULL, gamma = 2, gradient = NULL) {
  check_no_dots(...)
  eta <- check_rate(eta, "eta", grid)
  label <- part_label("rule_ewa", eta = eta)
  if (!is.null(eta)) {
    return(
      rule_part("ewa", label, "EWA", c(eta = eta), gradient = gradient, shown = list(eta = eta))
    )
  }
  calibrated(rule_part("ewa", label, "EWA", gradient = gradient), check_grid(grid), gamma, "eta")
}

#' @rdname rule_ewa
#' @export
rule_fixed_share <- function(eta = NULL, alpha = NULL, ..., grid = NULL, grid_alpha = 10^(-4:-1),
                             gamma = 2, gradient = NULL) {
  check_no_dots(...)
  eta <- check_rate(eta, "eta", grid)
  if (!is.null(alpha)) alpha <- check_number(alpha, "alpha", min = 0, max = 1)
  label <- part_label("rule_fixed_share", eta = eta, alpha = alpha)
  settings <- c(eta = eta, alpha = alpha)
  # Without sharing, a weight may fall below the least number and must still be able to return.
  name <- if (length(settings) == 2 && alpha == 0) "ewa" else "fixed_share"
  rule <- rule_part(name, label, "FS", settings, gradient = gradient, shown = as.list(settings))
  if (length(settings) == 2) {
    return(rule)
  }
  mixing <- alpha %||% check_numbers(grid_alpha, "grid_alpha", min = 0, max = 1)
  rule$shown <- list(grid.alpha = mixing)
  calibrated(
    rule, eta %||% check_grid(grid), gamma, c("eta", "alpha"), mixing,
    grows = is.null(eta)
  )
}

check_grid <- function(grid) {
  if (!is.null(grid)) sort(check_numbers(grid, "grid", min = 0, open = "min"))
}

# A rule that chooses among copies of `rule`, one for each of `rates` and `mixing`.
calibrated <- function(rule, rates, gamma, traces, mixing = 0, grows = TRUE, least_gain = 0) {
  gamma <- check_number(gamma, "gamma", min = 1, max = 100, open = "min")
  rule_part(
    "calibrated", rule$label, rule$model, c(gamma = gamma, grows = grows, least_gain = least_gain),
    vectors = list(rates = rates, mixing = mixing), members = list(rule),
    linear = rule$linear, keeps_rows = grows, shown = rule$shown, traces = traces
  )
}
