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
#' @section Quantiles and horizons:
#' The 90% and the 95% quantile usually want much the same weights, and each alone has few losses to
#' learn them from. With `pool_adaptive(quantiles = TRUE)`, each quantile borrows from its
#' neighbours, the nearest most, and the width of that neighbourhood is chosen online.
#'
#' [combine_forecasts()] does so by default, and for horizons too; its help says what each pooling
#' means there. In [posl()] and [mixture()], quantiles share only if asked to. The horizons of
#' `posl()` never share, and those of a mixture's block have one set of weights.
#'
#' @param quantiles,horizons `NULL` for the default; `TRUE` or `FALSE`; or the bandwidths to choose
#'   from, where 0 shares nothing and `Inf` everything. Those of quantiles are distances between
#'   their `qnorm()`, and `TRUE` is `c(0, 0.3, 1, Inf)`. Those of horizons count neighbours, and
#'   `TRUE` is `c(0, 1, Inf)`.
#' @param covariates Names of columns, or a one-sided formula such as `~ sex + I(age > 65)`. Each
#'   distinct combination of values is a group.
#' @param max_age A whole number or `Inf`. Later ages form one group.
#' @param strength A number of rows, from 0 to `Inf`.
#' @param strengths Numbers of rows, from 0 to `Inf`.
#' @return A pooling for the `pooling` argument of [posl()], [mixture()] or
#'   [combine_forecasts()].
#' @references Malenica, Phillips, Pirracchio, Chambaz, Hubbard and van der Laan (2021).
#'   Personalized Online Machine Learning. \doi{10.48550/arXiv.2109.10452}
#' @export
#' @examples
#' risk_with <- function(pooling) {
#'   fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time", pooling = pooling)
#'   risk(fit)$risk[1]
#' }
#' sapply(list(own = pool_none(), diet = pool_by("Diet"), adaptive = pool_adaptive()), risk_with)
pool_adaptive <- function(strengths = c(0, 10, 50, 250, Inf), quantiles = NULL, horizons = NULL) {
  given <- list(strengths = if (!missing(strengths)) strengths, quantiles, horizons)
  names(given) <- c("", "quantiles", "horizons")
  label <- deparse1(as.call(c(quote(pool_adaptive), Filter(Negate(is.null), given))))
  new_pooling(
    "adaptive", label, falling_grid(strengths, "strengths"),
    quantiles = bandwidth_grid(quantiles, "quantiles"),
    horizons = bandwidth_grid(horizons, "horizons")
  )
}

falling_grid <- function(x, arg) {
  check_limit(length(x), 100, sprintf("The number of `%s`", arg))
  if (!is.numeric(x) || length(x) == 0 || anyNA(x) || any(x < 0)) {
    stop_argument(arg, "numbers of at least 0", x)
  }
  sort(unique(as.double(x)), decreasing = TRUE)
}

bandwidth_grid <- function(x, arg) {
  if (rlang::is_bool(x)) x <- if (x) usual_bandwidths[[arg]] else 0
  if (!is.null(x)) falling_grid(x, arg)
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

# The groups of a batch, and for each row the one that learns from it and the one that sets weights.
batch_groups <- function(pooling, batch, keys) {
  learning <- setting <- keys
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

# From sharing everything to sharing little or nothing.
usual_bandwidths <- list(quantiles = c(Inf, 1, 0.3, 0), horizons = c(Inf, 1, 0))
