# The coefficients of a linear learner. They are read off its forecasts of rows that differ in one
# column each, which serves every learner whatever form it stores its model in.

# `subject` is the user's id, or NULL.
learner_coefficients <- function(fit, name, subject) {
  found <- find_learner(fit, name)
  learner <- found$learner
  check_has_terms(learner, name)
  keys <- chosen_keys(fit, subject, found$role == "individual")
  width <- max(vapply(found$part$state$targets, function(target) {
    length(target$design$columns$name)
  }, 0))
  rows <- next_rows(fit, keys, probe_count(width))
  rows <- read_forecast_rows(fit, rows, "the next rows", new_trouble())
  outputs <- probe_learner(fit, found, rows, width)
  tables <- lapply(outputs, function(output) {
    by_subject <- lapply(match(keys, rows$keys), function(s) {
      at <- which(rows$subject == s)
      read_slopes(output$forecast[at], output$columns, vapply(output$x, `[`, 0, at[1]), learner)
    })
    `rownames<-`(do.call(rbind, by_subject), if (rows$has_id) keys)
  })
  if (found$role == "historical" || !is.null(subject) || !rows$has_id) {
    tables <- lapply(tables, function(table) stats::setNames(table[1, ], colnames(table)))
  }
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  simplify2array(stats::setNames(tables, output_table(fit$spec)$name), except = NULL)
}

# For each output, the learner's `forecast` of the probes, and the `columns` and `x` that they were
# made from.
probe_learner <- function(fit, found, rows, width) {
  first <- match(rows$subject, rows$subject)
  seen <- list()
  probe <- function(columns, x, part, target, design) {
    if (part != found$number) {
      return(x)
    }
    x <- lapply(x, function(column) replace(column, is.na(column), 0)[first])
    # The data as it is comes after the clean data, if the fit has both.
    if (design == 1 || input_of(found$learner) == "raw") {
      seen[[target]] <<- list(columns = columns, x = x)
    }
    probed_columns(x, rank_within(rows$subject), width)
  }
  at_new_tick <- function(part) {
    part$state$panel$time <- NA_real_
    part
  }
  fit <- change_joined(at_new_tick(fit), at_new_tick)
  outputs <- fit_step(fit, rows, new_pass("predict", from_present = TRUE, probe = probe))$outputs
  place <- match(found$learner$id, gather(fit_learners(fit$spec), "id"))
  Map(
    function(output, input) c(input, list(forecast = output$candidates[[place]])),
    outputs, rep(seen, each = quantile_count(fit$spec$loss))
  )
}

# A column's step is a small share of its value. A value that is 0 but for rounding needs a larger
# one to move the forecast, so each column is probed with all of these.
probe_shares <- c(1e-4, 1e2, 1e8, 1e14)

probe_count <- function(width) 2 + length(probe_shares) * width

probe_sizes <- function(x) ifelse(x == 0, 1, abs(x))

# The columns `x` as they are in probe 1, all moved in probe 2, and each moved alone in the others.
probed_columns <- function(x, probe, width) {
  own <- (probe - 3) %/% length(probe_shares) + 1
  share <- probe_shares[(probe - 3) %% length(probe_shares) + 1]
  Map(function(column, j) {
    column + probe_sizes(column) * (share * (own == j) - 1e-3 * j / width * (probe == 2))
  }, x, seq_along(x))
}

# From the `forecast` of each probe of the row `x`.
read_slopes <- function(forecast, columns, x, learner) {
  forecast <- learner_link(learner)(forecast)
  moves <- matrix(forecast[-(1:2)] - forecast[1], length(probe_shares))
  width <- ncol(moves)
  j <- seq_along(x)
  small <- moves[1, j]
  slack <- 1e-7 * sum(abs(small)) + 1e-11 * abs(forecast[1])
  linear <- abs(forecast[2] - forecast[1] + 10 * sum(j * small) / width) <= slack
  if (!isTRUE(linear) || (!learner$native && all(small == 0))) stop_not_linear(learner$id)
  slopes <- vapply(j, function(j) {
    step <- c(which(abs(moves[, j]) > 1e-9 * abs(forecast[1])), 1)[1]
    moves[step, j] / (probe_shares[step] * probe_sizes(x[j]))
  }, 0)
  as_contrasts(forecast[1] - sum(slopes * x), slopes, columns, learner$blocks)
}

# As lm() has them: a factor's first level is in the intercept.
as_contrasts <- function(intercept, slopes, columns, blocks) {
  kept <- columns$block %in% blocks & !columns$level %in% ""
  for (factor in unique(stats::na.omit(columns$factor[kept]))) {
    levels <- which(columns$factor == factor & columns$seen)
    if (all(columns$tick[levels] > 0)) levels <- levels[order(columns$name[levels])]
    intercept <- intercept + slopes[levels[1]]
    slopes[levels] <- slopes[levels] - slopes[levels[1]]
    kept[c(levels[1], which(columns$factor == factor & !columns$seen))] <- FALSE
  }
  shown <- which(kept)[order(match(columns$block[kept], blocks), columns$tick[kept] > 0)]
  named <- stats::setNames(slopes[shown], columns$name[shown])
  discovered <- columns$tick[shown] > 0
  within <- order(match(columns$block[shown], blocks), ifelse(discovered, names(named), ""))
  c(`(Intercept)` = intercept, named[within])
}

learner_link <- function(learner) {
  parameters <- as.list(learner$parameters)
  family <- learner$settings$family %||% c("binomial", "poisson")[match(parameters$family, 1:2)]
  range <- learner$settings$bounds %||% c(parameters$lower %||% 0, parameters$upper %||% 1)
  switch(c(family, "")[1],
    binomial = function(x) stats::qlogis((x - range[1]) / diff(range)),
    poisson = log,
    identity
  )
}

check_has_terms <- function(learner, name) {
  if (input_of(learner) == "scaled" || length(learner$blocks) == 0) stop_not_linear(name)
}

stop_not_linear <- function(name) {
  stop_posl(
    "unsupported", sprintf("Learner `%s` is not a regression on the formula's terms.", name),
    "See `learner_model()`, `term_importance()` or `predict(type = \"terms\")`.",
    argument = "learner"
  )
}

# The `learner` of this name, its `role`, the `part` of the fit that runs it, that part's `number`
# in a step, and the learner's `place` among its candidates.
find_learner <- function(fit, name) {
  parts <- c(joined_fits(fit), list(fit))
  for (i in seq_along(parts)) {
    library <- parts[[i]]$spec$library
    place <- match(name, library$names[seq_along(library$order)])
    if (!is.na(place)) {
      return(list(
        learner = replace(library_learners(library)[[place]], "id", name),
        role = library$roles[place], part = parts[[i]], number = i %% length(parts) + 1,
        place = place
      ))
    }
  }
  known <- gather(fit_learners(fit$spec), "id")
  stop_argument("learner", paste("one of", enumerate(quoted(known))), name)
}

# The key of `subject`. Without one it is those of all subjects if `each` is wanted, or of any one.
chosen_keys <- function(fit, subject, each) {
  keys <- stream_keys(fit)
  if (is.null(subject)) {
    return(if (each) keys else keys[1])
  }
  key <- if (is.atomic(subject)) subject_key(subject, fit$spec$layout$old_keys)
  if (length(key) != 1 || !key %in% keys) {
    stop_argument("subject", "one subject of the stream", subject)
  }
  key
}
