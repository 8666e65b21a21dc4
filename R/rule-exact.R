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
#' with repeated candidates or fewer rows than candidates, one of them is returned. Before
#' any loss, the weights are equal, and `rule_select()` takes the first candidate.
#'
#' Under a loss other than [loss_square()], `rule_convex()` keeps its rows, so a fit grows with the
#' stream whatever `keep` says, and each call reads them once. `rule_nnls()` needs squared loss.
#'
#' @return A rule for the `rule` argument of [posl()], or `model` of [mixture()].
#' @seealso `vignette("methods", package = "posl")` for the formulas.
#' @family rules
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' fit <- posl(level ~ lags(level, 1:2), lake, rule = rule_select())
#' tail(weights(fit), 3)
rule_convex <- function() rule_part("convex", "rule_convex()", prior = FALSE)

#' @rdname rule_convex
#' @export
rule_nnls <- function() {
  rule_part("nnls", "rule_nnls()", needs = "square", linear = TRUE, prior = FALSE)
}

#' @rdname rule_convex
#' @export
rule_select <- function() rule_part("select", "rule_select()", prior = FALSE)

# Squared loss has running sums. The others need the rows, and a solver to suit.
convex_solver <- function(loss) {
  switch(loss$name,
    square = "convex",
    if (is_kinked(loss)) "convex_kinked" else "convex_smooth"
  )
}

note_zero_weights <- function(batch, at) {
  note_trouble(
    batch, "Every weight is 0, so the forecast is 0", at,
    "No learner's forecasts rise with the outcome. `rule_convex()` always gives weights."
  )
}

# Under `rule_nnls()`, notes the rows without weights if the batch ends with one. Early rows often
# have none for a while.
note_idle_rule <- function(batch, rule, result) {
  n <- length(batch$y)
  for (q in seq_len((rule$name == "nnls") * length(result$weights))) {
    idle <- Reduce(`&`, lapply(result$weights[[q]], `==`, 0)) & !is.na(result$forecasts[[q]])
    if (isTRUE(idle[n])) note_zero_weights(batch, which(idle))
  }
}
