#' Rules that minimise past risk
#'
#' A rule turns the candidates' past losses into weights. These three find, before each forecast,
#' the weights that would have done best on the losses that `pooling` and `decay` let count.
#'
#' * `rule_convex()`: the best weights that are not negative and sum to 1.
#' * `rule_nnls()`: the best weights that are not negative. They need not sum to 1, so they can mend
#'   a bias that all candidates share.
#' * `rule_select()`: all weight on the best candidate, or on the first of equals. This is the
#'   discrete super learner.
#'
#' The weights are exact, and each solution starts from the last. Where many weights are best, as
#' with repeated candidates or fewer rows than candidates, the weight is spread among them. Before
#' any loss, the weights are equal, and `rule_select()` takes the first candidate.
#'
#' @return A rule for the `rule` argument of [posl()].
#' @seealso `vignette("methods", package = "posl")` for the formulas.
#' @family rules
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' fit <- posl(level ~ lags(level, 1:2), lake, rule = rule_select())
#' tail(weights(fit), 3)
rule_convex <- function() new_part("posl_rule", "convex", "rule_convex()")

#' @rdname rule_convex
#' @export
rule_nnls <- function() new_part("posl_rule", "nnls", "rule_nnls()")

#' @rdname rule_convex
#' @export
rule_select <- function() new_part("posl_rule", "select", "rule_select()")
