# Refuses code that looks along a column. It would see the future or another subject, and would
# change with the way the rows are cut into calls.

# Only for the message of code that cannot run, as when dplyr is not attached.
along_names <- c("lag", "lead", "shift", "rollmean", "rollapply", "frollmean", "cummean", "na.locf")

stop_along <- function(label) {
  stop_formula(
    sprintf("`%s` depends on other rows than its own, so it could look ahead.", label),
    paste(
      "For a subject's past, use `lags(x, 1)` or a rolling summary such as `rolling_mean(x, 7)`.",
      "Give any constants yourself, as in `scale(x, 50, 10)`, or give `history` to take them from."
    )
  )
}

is_elementwise <- function(code, objects) {
  called <- called_names(code)
  all(called %in% elementwise) && !any(called %in% names(objects)) &&
    all(lengths(objects[intersect(all.vars(code), names(objects))]) == 1)
}

pick_rows <- function(x, at) if (is.matrix(x)) x[at, , drop = FALSE] else x[at]

# Whether two results hold the same, whatever their types.
same_cells <- function(a, b) {
  plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  both <- c(plain(a), plain(b))
  if (length(a) != length(b) || !is.atomic(both)) {
    return(FALSE)
  }
  own <- seq_along(both) <= length(a)
  isTRUE(all.equal(both[own], both[!own], tolerance = 1e-10))
}

# For the rows of each call: `run(values)` gave the `value`, and must give it for a few rows alone.
check_row_by_row <- function(value, values, run, label) {
  n <- NROW(value)
  for (i in if (n > 1) unique(round(seq(1, n, length.out = 5)))) {
    row <- lapply(values, pick_rows, i)
    alone <- tryCatch(run(row), error = function(e) NULL)
    together <- pick_rows(value, i)
    both_missing <- all(is.na(together)) && all(is.na(alone))
    if (!both_missing && !same_cells(alone, together)) stop_along(label)
  }
}

# Tries all the code of a fit's `spec` before any row is read. The rows that a call happens to have
# may be too few or too alike to give it away, so the trial has rows that are made to.
check_row_wise <- function(spec, data) {
  plan <- spec$plan
  column <- function(name) {
    x <- .subset2(data, name)
    prototype <- spec$layout$prototypes[[name]]
    if (is.null(x) || is.null(prototype)) {
      return(prototype)
    }
    x <- take_column(data, name, "data")
    at <- unique(round(seq(1, length(x), length.out = min(length(x), 50))))
    tryCatch(conform_column(x[at], prototype, name, "data"), posl_error = function(e) prototype)
  }
  try_code <- function(code, label = code_text(code), summaries = NULL) {
    if (is.call(code) && !is_elementwise(code, plan$objects)) {
      names <- setdiff(all.vars(code), c(names(summaries), names(plan$objects)))
      names <- union(names, intersect(all.vars(code), unlist(plan$columns)))
      columns <- c(lapply(stats::setNames(nm = names), column), lapply(summaries, summary_shape))
      env <- list2env(plan$objects, parent = baseenv())
      check_by_trial(code, columns[!vapply(columns, is.null, NA)], env, label)
    }
  }
  summary_shape <- function(labels) {
    if (length(labels) == 1) double() else matrix(0, 0, length(labels))
  }
  poolings <- pluck(c(list(spec), spec$ensembles), "pooling")
  groups <- c(pluck(pluck(plan$summaries, "peers"), "group"), unlist(pluck(poolings, "by")))
  for (code in c(plan$outcomes, plan$sources, groups)) try_code(code)
  for (label in names(plan$variables)) {
    variable <- plan$variables[[label]]
    if (is.null(variable$plain)) try_code(variable$code, label, variable$summaries)
  }
}

# `columns` have some values of each name in the `code`, which runs in `env`. Made-up rows may be
# such that code fails on them, and then they prove nothing.
check_by_trial <- function(code, columns, env, label = code_text(code)) {
  if (calls_lag(code, env)) stop_along(label)
  run <- function(values) {
    tryCatch(suppressWarnings(eval(code, values, env)), error = function(e) NULL)
  }
  rng <- save_rng()
  on.exit(restore_rng(rng))
  for (gaps in if (length(columns) > 0) c(FALSE, TRUE)) {
    if (!keeps_to_rows(run, trial_rows(columns, gaps))) stop_along(label)
  }
}

# Whether `run()` gives each row of the `values` the same in any company, as far as it runs at all.
keeps_to_rows <- function(run, values) {
  n <- NROW(values[[1]])
  whole <- run(values)
  if (is.null(whole) || !is.atomic(whole)) {
    return(TRUE)
  }
  agrees <- function(at) {
    part <- run(lapply(values, pick_rows, at))
    expected <- pick_rows(whole, at)
    is.null(part) || (all(is.na(part)) && all(is.na(expected))) || same_cells(part, expected)
  }
  parts <- c(list(n:1, seq_len(n %/% 2), seq(2, n, by = 2)), as.list(seq_len(n)))
  NROW(whole) == n && all(vapply(parts, agrees, NA))
}

# Rows with ties, ups and downs and, with `gaps`, missing values. For each column, one row differs
# from the first in that column alone, as rows of one group do.
trial_rows <- function(columns, gaps) {
  count <- length(columns)
  Map(function(x, j) {
    values <- trial_values(x)
    at <- c(c(3, 1, 5, 2, 2, 4, 1, 3) + j, 3 + j + (seq_len(count) == j))
    at <- (at - 1) %% min(NROW(values), 5) + 1
    at <- c(at, NROW(values))
    pick_rows(values, if (gaps) replace(at, 2 + j %% 4, NA) else at)
  }, columns, seq_len(count))
}

# Distinct values like those of `x`. The last of numbers is far beyond the others.
trial_values <- function(x) {
  if (is.matrix(x)) {
    return(outer(c(1:5, 500), seq_len(ncol(x)), `+`))
  }
  if (is.factor(x) || is.logical(x)) {
    levels <- union(levels(x), if (nlevels(x) < 2) c("a", "b"))
    return(if (is.factor(x)) restore_column(levels, x) else c(FALSE, TRUE))
  }
  if (is.character(x)) {
    return(utils::head(union(x[!is_blank(x)], c("a", "b", "c")), 5))
  }
  own <- sort(unique(as.double(x)[is.finite(x)]))
  own <- own[unique(round(seq(1, length(own), length.out = min(length(own), 5))))]
  top <- max(own, 0) + 1
  far <- if (is.object(x)) top + 400 else 100 * top
  restore_column(c(own, top + seq_len(5 - length(own)), far), x[0])
}

# stats::lag() only relabels the times of a vector, so no trial shows that it was meant to look
# along it. This finds it in `code` and in the user's own functions that the code calls.
calls_lag <- function(code, env, seen = new.env()) {
  if (!is.call(code)) {
    return(FALSE)
  }
  parts <- Filter(is.call, as.list(code))
  head <- code[[1]]
  fn <- if (is.symbol(head)) get0(as.character(head), env, mode = "function")
  if (identical(fn, stats::lag) || identical(head, quote(stats::lag))) {
    return(TRUE)
  }
  own <- !is.null(fn) && !is.primitive(fn) && !isNamespace(environment(fn))
  if (own && is.null(seen[[rlang::obj_address(fn)]])) {
    seen[[rlang::obj_address(fn)]] <- TRUE
    if (calls_lag(body(fn), environment(fn), seen)) {
      return(TRUE)
    }
  }
  any(vapply(parts, calls_lag, NA, env, seen))
}
