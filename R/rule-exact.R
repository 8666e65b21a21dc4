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
#' `rule_nnls()` needs squared loss.
#'
#' @section Long streams:
#' Under [loss_square()], a few running sums hold all that the weights depend on. Under any other
#' loss, exact weights need the past rows themselves, so a fit would grow with the stream and each
#' update would take longer.
#'
#' In [posl()], `rule_convex()` therefore keeps at most 2,048 rows. Until then its weights are
#' exact. After that it keeps the rows that matter most and a summary of the others, which changes
#' the risk by far less than its standard error. Where a subject's own weights are blended with the
#' population's, they keep 128 rows and are solved less finely. `exact = TRUE` keeps all rows.
#'
#' @param exact `TRUE` or `FALSE`: whether to keep as many rows as exact weights need. `NULL` is
#'   `FALSE` in [posl()] and [online_sl()], and `TRUE` elsewhere.
#' @return A rule for the `rule` argument of [posl()], [super_learner()] or [combine_forecasts()],
#'   or `model` of [mixture()].
#' @seealso `vignette("methods", package = "posl")` for the formulas.
#' @family rules
#' @export
#' @examples
#' lake <- data.frame(level = as.numeric(LakeHuron))
#' fit <- posl(level ~ lags(level, 1:2), lake, rule = rule_select())
#' tail(weights(fit), 3)
rule_convex <- function(exact = NULL) {
  if (!is.null(exact)) check_flag(exact, "exact")
  rule_part(
    "convex", part_label("rule_convex", exact = exact),
    parameters = if (isFALSE(exact)) row_bounds["rows"], prior = FALSE, exact = exact
  )
}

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

# The most rows that a rule keeps, and a subject's copy of it whose weights are blended with others.
row_bounds <- c(rows = 2048, own_rows = 128)

# The bound rule as a stream has it.
with_bounded_rows <- function(rule, blended) {
  if (startsWith(rule$name, "convex_") && !isTRUE(rule[["exact"]])) {
    rule$parameters <- row_bounds[c(TRUE, blended)]
  }
  rule$members <- lapply(rule$members, with_bounded_rows, blended)
  rule
}

keeps_all_rows <- function(rule) {
  startsWith(rule$name, "convex_") && !"rows" %in% names(rule$parameters) ||
    any(vapply(rule$members, keeps_all_rows, NA))
}

note_zero_weights <- function(batch, at) {
  note_trouble(
    batch, "Every weight is 0, so the forecast is 0", at,
    "No learner's forecasts rise with the outcome. `rule_convex()` always gives weights."
  )
}
