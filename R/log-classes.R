# How an outcome of classes is judged.
#
# Its usual view has the probability of the observed class against an outcome of 1, and says in
# `observed` which class that was. Asked for the part "class", a view is of one class against the
# rest.

# `class` has each row's number among the classes of `spec`.
as_observed_view <- function(view, class, spec) {
  name <- sprintf("Probability of the observed %s", code_text(spec$plan$classes$outcome))
  view[c("y", "name", "observed")] <- list(1 + 0 * class, name, class_levels(spec)[class])
  `attr<-`(view, "per_row", c(attr(view, "per_row"), "observed"))
}

# The outputs that have a risk of their own. The classes of one horizon share theirs.
judged_outputs <- function(spec) {
  seq_len(if (has_classes(spec)) length(spec$horizon) else output_count(spec))
}

judged_columns <- function(spec, output) {
  columns <- output_columns(spec, output)
  if (has_classes(spec)) columns[names(columns) != "outcome"] else columns
}

# score_fit() for classes: each is an event.
class_scores <- function(object, spec, type) {
  if (!is.null(type) && type != "event") stop_argument("type", "\"event\" for classes", type)
  levels <- rep(class_levels(spec), each = length(spec$horizon))
  do.call(rbind, lapply(seq_along(levels), function(output) {
    columns <- judged_columns(spec, (output - 1) %% length(spec$horizon) + 1)
    scores <- event_scores(scored_rows(output_view(object, output, "class")))
    data.frame(c(list(outcome = levels[output]), columns, scores))
  }))
}

refuse_classes <- function(spec, what, ...) {
  if (has_classes(spec)) {
    stop_posl("unsupported", sprintf("%s is not available for an outcome of classes.", what), ...)
  }
}
