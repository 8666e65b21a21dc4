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
  first <- match(rows$subject, rows$subject)
  seen <- list()
  alter <- function(columns, x) {
    x <- lapply(x, function(column) replace(column, is.na(column), 0)[first])
    seen[[length(seen) + 1]] <<- list(columns = columns, x = x)
    probed_columns(x, rank_within(rows$subject), width)
  }
  outputs <- probe_learner(fit, found, rows, alter, seen = function() seen)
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

# For each output, the learner's `forecast`, and the `columns` and `x` that `alter` recorded.
probe_learner <- function(fit, found, rows, alter, seen) {
  start <- function(part, rows, alter = NULL) {
    part$state$panel$time <- NA_real_
    start_step(part, rows, new_pass("predict", from_present = TRUE, alter = alter))
  }
  with_intact_state({
    step <- start(found$part, if (found$joined) joined_rows(found$part, rows) else rows, alter)
    main <- if (found$joined) start(fit, rows)
    unlist(lapply(seq_along(step$targets), function(i) {
      before <- length(seen())
      lent <- if (found$joined) candidates_step(main$targets[[i]], main$outcomes)
      candidates <- candidates_step(step$targets[[i]], step$outcomes, lent)$learners$candidates
      # The data as it is comes after the clean data, if the fit has both.
      inputs <- seen()[seq_along(seen()) > before]
      input <- inputs[[if (input_of(found$learner) == "raw") length(inputs) else 1]]
      lapply(candidates, function(own) c(input, list(forecast = own[[found$place]])))
    }), recursive = FALSE)
  })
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

# The `learner` of this name, its `role`, the `part` of the fit that runs it, whether that has
# `joined`, and the learner's `place` among its candidates.
find_learner <- function(fit, name) {
  parts <- c(joined_fits(fit), list(fit))
  for (i in seq_along(parts)) {
    library <- parts[[i]]$spec$library
    place <- match(name, library$names[seq_along(library$order)])
    if (!is.na(place)) {
      return(list(
        learner = replace(library_learners(library)[[place]], "id", name),
        role = library$roles[place], part = parts[[i]], joined = i < length(parts), place = place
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
