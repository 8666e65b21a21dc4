# A fit is a list of its `format`, its `spec` (what never changes), its `state` (what the next row
# needs), its `log` (what was forecast) and its `window` (what a late row needs).

new_fit <- function(spec) {
  fit <- list(format = fit_format, spec = spec, state = new_state(spec), log = NULL, window = NULL)
  structure(fit, class = c(if (has_classes(spec)) "posl_class_fit", "posl_fit"))
}

new_state <- function(spec) {
  target <- list(design = NULL, learners = NULL, rule = NULL, intervals = NULL, totals = NULL)
  list(panel = new_panel_state(), subjects = NULL, targets = rep(list(target), target_count(spec)))
}
