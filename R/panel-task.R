# Reads the tasks of sl3.

task_formula <- function(task) {
  nodes <- task$nodes
  if (is.null(nodes$outcome)) {
    stop_posl("argument", "The task has no outcome.", argument = "formula")
  }
  outcomes <- lapply(nodes$outcome, as.symbol)
  left <- if (length(outcomes) > 1) as.call(c(quote(cbind), outcomes)) else outcomes[[1]]
  eval(call("~", left, sum_of(lapply(unname(nodes$covariates), as.symbol))), baseenv())
}

# A task made of a few rows may show only two classes, so a fit says if its outcome is `of_classes`.
unpack_task <- function(task, source, of_classes = FALSE) {
  nodes <- task$nodes
  if (!is.null(nodes$offset)) {
    stop_posl(
      "unsupported", sprintf("The task `%s` has an offset.", source), "Make it a covariate.",
      argument = source
    )
  }
  # Columns that are not nodes may be there for a formula of the user's own.
  names <- union(unlist(nodes), names(task$column_names))
  data <- list2DF(as.list(task$get_data(columns = names)))
  if (length(nodes$outcome) == 1 && is_text(data[[nodes$outcome]])) {
    y <- as.character(data[[nodes$outcome]])
    levels <- as.character(task$outcome_type$levels)
    data[[nodes$outcome]] <- if (of_classes || length(levels) > 2) {
      factor(y, union(levels, y))
    } else {
      as.double(y == max(levels))
    }
  }
  c(list(data = data), nodes[intersect(c("id", "time", "weights"), names(nodes))])
}

# sl3 guesses that numbers with few values are classes, and a task does not say if it was told so.
warn_numbered_classes <- function(task, formula) {
  outcome <- task$nodes$outcome
  own <- length(outcome) == 1 && rlang::is_formula(formula, lhs = TRUE) &&
    identical(formula[[2]], as.symbol(outcome))
  if (own && task$outcome_type$type == "categorical" && is.numeric(task$Y)) {
    warn_posl("unused", c(
      sprintf("The task is categorical, but `%s` holds numbers, and is forecast as such.", outcome),
      i = "For classes, make it a factor. For numbers, use `outcome_type = \"continuous\"`."
    ))
  }
}
