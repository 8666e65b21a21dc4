#' Whose losses count
#'
#' Pooling says whose past losses set a subject's weights. A subject's own losses are the most
#' relevant, but a short series has too few of them.
#'
#' * `pool_none()`: the subject's own, as in Malenica et al. (2021). A new subject starts from equal
#'   weights.
#' * `pool_full()`: everyone's, so all subjects have the same weights.
#' * `pool_by()`: those of the rows with the same values of `covariates`.
#' * `pool_by_age()`: those that subjects had at the same point of their own series, counted in rows
#'   or, with `step`, in steps since entry. The fit keeps sums for each age up to `max_age`.
#' * `pool_partial()`: the subject's own, plus `strength` rows' worth of the population's mean risk.
#' * `pool_adaptive()`: runs `pool_partial()` for each of `strengths`, and moves to those whose
#'   forecasts have done best over all subjects.
#'
#' With the `guard` of [posl()], shared losses count in each subject's own scale.
#'
#' A group without losses uses the population's. With `history`, the population's and the groups'
#' losses start from forecasts of it, cross-validated over subjects.
#'
#' @param covariates Names of columns, or a one-sided formula such as `~ sex + I(age > 65)`. Each
#'   distinct combination of values is a group.
#' @param max_age A whole number or `Inf`. Later ages form one group.
#' @param strength A number of rows, from 0 to `Inf`.
#' @param strengths Numbers of rows, from 0 to `Inf`.
#' @return A pooling for the `pooling` argument of [posl()].
#' @references Malenica, Phillips, Pirracchio, Chambaz, Hubbard and van der Laan (2021).
#'   Personalized Online Machine Learning. \doi{10.48550/arXiv.2109.10452}
#' @export
#' @examples
#' risk_with <- function(pooling) {
#'   fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time", pooling = pooling)
#'   risk(fit)$risk[1]
#' }
#' sapply(list(own = pool_none(), diet = pool_by("Diet"), adaptive = pool_adaptive()), risk_with)
pool_adaptive <- function(strengths = c(0, 10, 50, 250, Inf)) {
  check_limit(length(strengths), 100, "The number of `strengths`")
  if (!is.numeric(strengths) || length(strengths) == 0 || anyNA(strengths) || any(strengths < 0)) {
    stop_argument("strengths", "numbers of at least 0", strengths)
  }
  label <- if (missing(strengths)) "pool_adaptive()" else deparse1(call("pool_adaptive", strengths))
  new_pooling("adaptive", label, sort(unique(as.double(strengths)), decreasing = TRUE))
}

#' @rdname pool_adaptive
#' @export
pool_none <- function() new_pooling("none", "pool_none()", 0, shares = FALSE)

#' @rdname pool_adaptive
#' @export
pool_full <- function() new_pooling("full", "pool_full()", Inf)

#' @rdname pool_adaptive
#' @export
pool_partial <- function(strength = 50) {
  strength <- check_number(strength, "strength", min = 0, infinite = TRUE)
  new_pooling("partial", part_label("pool_partial", strength = strength), strength)
}

#' @rdname pool_adaptive
#' @export
pool_by <- function(covariates) {
  check_given(covariates, "covariates")
  is_formula <- rlang::is_formula(covariates, lhs = FALSE)
  by <- if (is_formula) {
    as.list(attr(stats::terms(covariates, allowDotAsName = TRUE), "variables"))[-1]
  } else if (is.character(covariates) && !anyNA(covariates) && all(nzchar(covariates))) {
    lapply(covariates, as.symbol)
  }
  if (length(by) == 0) {
    stop_argument("covariates", "names of columns or a one-sided formula", covariates)
  }
  label <- sprintf("pool_by(~ %s)", paste(vapply(by, code_text, ""), collapse = " + "))
  new_pooling("by", label, Inf, by = by, env = if (is_formula) environment(covariates))
}

#' @rdname pool_adaptive
#' @export
pool_by_age <- function(max_age = 1000) {
  max_age <- check_count(max_age, "max_age", infinite = TRUE)
  new_pooling("by_age", part_label("pool_by_age", max_age = max_age), Inf, max_age = max_age)
}

new_pooling <- function(name, label, strengths, shares = TRUE, ...) {
  new_part("posl_pooling", name, label, strengths = strengths, shares = shares, ...)
}

bind_pooling <- function(pooling, planner) {
  for (i in seq_along(pooling$by)) {
    pooling$by[[i]] <- refuse_specials(
      resolve_code(pooling$by[[i]], planner, pooling$env), "A group"
    )
    planner$columns$known <- union(planner$columns$known, plan_columns(planner, pooling$by[[i]]))
  }
  pooling$env <- NULL
  pooling
}

# A key for each row's group, or NULL.
read_groups <- function(pooling, rows, objects) {
  if (is.null(pooling$by)) {
    return(NULL)
  }
  keys <- lapply(pooling$by, function(code) {
    value <- evaluate_code(code, rows$columns, objects, length(rows$row))
    distinct <- value[!duplicated(value)]
    paste0(nchar(as_key(distinct), "bytes"), ":", as_key(distinct))[match(value, distinct)]
  })
  do.call(paste, keys)
}

# The groups of a batch, and for each row the one that learns from it and the one that sets weights.
batch_groups <- function(pooling, batch) {
  learning <- setting <- batch$group
  if (!is.null(pooling$max_age)) {
    age <- batch$position %||% batch$age
    learning <- pmin(age, pooling$max_age)
    setting <- pmin(age + batch$horizon - 1, pooling$max_age)
  }
  if (is.null(learning)) {
    return(NULL)
  }
  groups <- unique(c(learning, setting))
  list(keys = as_key(groups), learning = match(learning, groups), setting = match(setting, groups))
}
