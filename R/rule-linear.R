#' Ridge regression and gradient descent on the experts
#'
#' `rule_ridge()` uses the weights that minimise the past squared error plus `lambda` times their
#' squared distance from the prior. They may be negative and need not sum to 1, so they can mend
#' biased experts. It needs squared loss. `rule_ogd()` takes a gradient step after row `t`, of
#' `t^-alpha` over the length of the largest gradient so far. They are opera's `"Ridge"` and
#' `"OGD"`.
#'
#' A sleeping expert counts as forecasting the mean of the others, who share its weight. The grid
#' of `lambda` starts from the size of the first errors, and grows only for a gain of 0.1%.
#'
#' @inheritSection rule_ewa Calibration
#' @param lambda A positive number, the penalty, or `NULL`.
#' @param alpha A number from 0 to 1: how fast the steps shrink.
#' @param simplex `TRUE` to keep the weights on the simplex, `FALSE` to leave them free.
#' @inheritParams rule_ewa
#' @inherit rule_convex return seealso
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(LakeHuron)[-(1:2)]
#' experts <- cbind(last = LakeHuron[2:97], before = LakeHuron[1:96])
#' mixture(y, experts, model = rule_ridge())
rule_ridge <- function(lambda = NULL, ..., grid = NULL, gamma = 2) {
  check_no_dots(...)
  lambda <- check_rate(lambda, "lambda", grid)
  label <- part_label("rule_ridge", lambda = lambda)
  rule <- rule_part("ridge", label, "Ridge", needs = "square", linear = TRUE)
  if (is.null(lambda)) {
    grid <- check_grid(grid)
    rates <- if (!is.null(grid)) rev(1 / grid)
    if (!is.null(grid)) rule$shown <- list(grid.lambda = grid)
    # The loss flattens toward either end, where more copies would only cost time.
    return(calibrated(rule, rates, gamma, "lambda", least_gain = 1e-3))
  }
  rule$shown <- list(lambda = lambda)
  calibrated(rule, 1 / lambda, gamma, traces = NULL, grows = FALSE)
}

#' @rdname rule_ridge
#' @export
rule_ogd <- function(alpha = 0.5, simplex = TRUE) {
  shown <- list(
    alpha = check_number(alpha, "alpha", min = 0, max = 1), simplex = check_flag(simplex, "simplex")
  )
  rule_part(
    "ogd", part_label("rule_ogd", alpha = alpha, simplex = simplex), "OGD", unlist(shown),
    needs = "gradient", linear = !simplex, shown = shown
  )
}
