#' Expand tuning values into a library
#'
#' `learner_grid(lrn_glm, ridge = c(0, 1, 10))` makes three regressions, one for each penalty. With
#' several arguments, it makes a learner for each combination of their values. Put them all in a
#' fit, and the weights go to the values that forecast best, so no separate tuning run is needed.
#'
#' @param learner A function that makes a learner, such as [lrn_sgd] without its parentheses.
#' @param ... Named arguments of that function, each with a vector or a list of values to try. If
#'   one value is itself a vector, wrap it in a list, as in `bounds = list(c(0, 100))`. A formula, a
#'   function or a learner counts as one value. If a list has names, they are used in the names of
#'   the learners.
#' @return A named list of learners. Give it wherever a list of learners is wanted, or as one
#' element of such a list.
#' @family learners
#' @export
#' @examples
#' grid <- learner_grid(lrn_sgd,
#'   l2 = c(0, 0.1), formula = list(short = ~ lags(n, 1), long = ~ lags(n, 1:6))
#' )
#' risk(online_sl(n ~ 1, data.frame(n = as.numeric(sunspot.month)), grid))
learner_grid <- function(learner, ...) {
  check_given(learner, "learner")
  if (!is.function(learner)) {
    stop_argument("learner", "a function such as `lrn_sgd`, without `()`", learner)
  }
  values <- lapply(list(...), function(x) {
    if (is.atomic(x)) check_limit(length(x), max_candidates, "The number of learners")
    if (is.atomic(x) && !is.null(x) || is.list(x) && !is.object(x)) as.list(x) else list(x)
  })
  known <- names(formals(learner))
  unknown <- setdiff(
    rlang::names2(values), if ("..." %in% known) setdiff(names(values), "") else known
  )
  if (length(unknown) > 0 || any(lengths(values) == 0)) {
    stop_posl(
      "argument",
      "Everything in `...` must be named after an argument of `learner`, and have a value.",
      sprintf("Its arguments are %s.", enumerate(ticked(setdiff(known, "...")), Inf)),
      argument = "..."
    )
  }
  check_limit(prod(lengths(values)), max_candidates, "The number of learners")
  choices <- arrayInd(seq_len(prod(lengths(values))), c(lengths(values), 1L))
  labels <- Map(value_labels, values, names(values))[lengths(values) > 1]
  learners <- lapply(seq_len(nrow(choices)), function(i) {
    made <- do.call(learner, Map(`[[`, values, choices[i, seq_along(values)]), quote = TRUE)
    check_part(made, "learner()", "posl_learner", "lrn_sgd()")
  })
  parts <- Map(`[`, labels, asplit(choices, 2)[which(lengths(values) > 1)])
  names <- do.call(paste, c(list(gather(learners, "stem")), unname(parts), sep = "_"))
  stats::setNames(learners, make.unique(names, sep = "_"))
}

value_labels <- function(values, name) {
  plain <- vapply(seq_along(values), function(i) {
    value <- values[[i]]
    if (rlang::is_string(value)) {
      return(value)
    }
    paste0(name, "=", if (is.atomic(value) && length(value) == 1) format(value, digits = 3) else i)
  }, "")
  ifelse(rlang::names2(values) == "", plain, rlang::names2(values))
}
