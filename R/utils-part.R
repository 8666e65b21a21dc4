# A learner, rule, pooling, decay, loss or cross-validation scheme is a plain list. `name` and
# `parameters` are what the core reads; `label` is how it prints.
new_part <- function(class, name, label, parameters = NULL, ...) {
  structure(
    list(name = name, label = label, parameters = parameters, ...),
    class = c(class, "posl_part")
  )
}

# A call such as "decay_window(width = 5)".
part_label <- function(constructor, ...) {
  values <- Filter(Negate(is.null), list(...))
  text <- vapply(values, function(x) if (is.character(x)) quoted(x) else toString(format(x)), "")
  sprintf("%s(%s)", constructor, paste(sprintf("%s = %s", names(values), text), collapse = ", "))
}

#' @export
print.posl_part <- function(x, ...) {
  cat("<", x$label, ">\n", sep = "")
  invisible(x)
}
