# Forecasts on the outcome's original scale, where the formula's left side transforms it.

# Each function's inverse. Those of logarithms have the `rate` at which they grow.
inverses <- list(
  log = list(exp, rate = 1), log1p = list(expm1, rate = 1),
  log2 = list(function(x) 2^x, rate = log(2)), log10 = list(function(x) 10^x, rate = log(10)),
  sqrt = list(function(x) pmax(x, 0)^2), asinh = list(sinh), qlogis = list(stats::plogis),
  qnorm = list(stats::pnorm), I = list(identity, rate = NA), `(` = list(identity, rate = NA)
)

# The `inverse` of the outcome's `code`, the code of what it gives as `name`, and its `rate` if it
# grows as an exponential. It stops at code with several columns, such as `cases / population`.
invert_outcome <- function(code) {
  label <- code_text(code)
  undone <- undo_calls(code)
  steps <- undone$steps
  code <- undone$code
  if (!is.symbol(code) && length(all.vars(code)) < 2 && !is_event(code, list())) {
    stop_posl(
      "unsupported",
      sprintf("The outcome `%s` cannot be turned back to its original scale.", label),
      "That works for `log()`, `log1p()`, `sqrt()`, `qlogis()`, powers, and shifts or multiples.",
      argument = "scale"
    )
  }
  rate <- 1
  for (step in steps) {
    rate <- rate * (step$slope %||% 1)
    if (!identical(step$rate, NA)) break
  }
  bent <- Find(function(step) !identical(step$rate, NA), steps)
  list(
    inverse = undone$inverse, name = code_text(code), bent = !is.null(bent),
    rate = rate * (bent$rate %||% 0)
  )
}

# The `steps` that undo the outer calls of `code`, their joint `inverse`, and the `code` left.
undo_calls <- function(code) {
  steps <- list()
  while (!is.null(step <- outer_inverse(code))) {
    steps <- c(steps, list(step))
    code <- step$inner
  }
  list(steps = steps, code = code, inverse = function(x) {
    Reduce(function(x, step) step[[1]](x), steps, x)
  })
}

# The inverse of the outermost call, with its `inner` code, or NULL unless that call is increasing.
# A straight one has a missing `rate`, and may have a `slope`.
outer_inverse <- function(code) {
  name <- if (is.call(code)) sub(".*::", "", code_text(code[[1]]))
  if (length(code) == 2 && isTRUE(name %in% names(inverses))) {
    return(c(inverses[[name]], inner = code[[2]]))
  }
  fixed <- if (length(code) == 3) which(lengths(lapply(as.list(code)[-1], all.vars)) == 0)
  k <- if (length(fixed) == 1) tryCatch(eval(code[[1 + fixed]], baseenv()), error = function(e) NA)
  if (!is_number(k)) {
    return(NULL)
  }
  step <- with_constant(paste0(name, if (name %in% c("+", "*")) "" else fixed), k)
  if (!is.null(step)) c(step, inner = code[[4 - fixed]])
}

with_constant <- function(name, k) {
  if (name %in% c("+", "-2")) {
    return(list(function(x) x + if (name == "+") -k else k, rate = NA))
  }
  if (k > 0) {
    switch(name,
      `*` = list(function(x) x / k, rate = NA, slope = 1 / k),
      `/2` = list(function(x) x * k, rate = NA, slope = k),
      `^2` = if (k <= 1) list(function(x) pmax(x, 0)^(1 / k)),
      log2 = if (k > 1) list(function(x) k^x, rate = log(k))
    )
  }
}

wants_original <- function(scale) {
  check_choice(scale, "scale", c("formula", "original")) == "original"
}

outcome_inverses <- function(spec) lapply(spec$plan$outcomes, invert_outcome)

# A quantile's inverse is the original's quantile, but a mean's inverse is not the original's mean.
needs_variance <- function(spec, inverse) inverse$bent && spec$loss$name %in% c("square", "poisson")

# The mean of the inverse over normal errors, by Gauss-Hermite quadrature. Under an exponential that
# is exact for any errors; see error_terms().
inverse_mean <- function(inverse, forecast, variance) {
  if (is.null(variance)) {
    return(inverse$inverse(forecast))
  }
  if (inverse$rate != 0) {
    return(inverse$inverse(forecast + inverse$rate * variance / 2))
  }
  jacobi <- matrix(0, 21, 21)
  jacobi[row(jacobi) == col(jacobi) + 1] <- sqrt(1:20)
  rule <- eigen(jacobi, symmetric = TRUE)
  Reduce(`+`, Map(function(node, weight) {
    weight * inverse$inverse(forecast + node * sqrt(variance))
  }, rule$values, rule$vectors[1, ]^2))
}

# A subject's own errors count beside so many of the population's.
borrowed_errors <- 20

# A variance follows from the mean of these. Under an exponential it is that of normal errors which
# would raise the mean as much as the real ones do; this is Duan's smearing estimate.
error_terms <- function(error, inverse) {
  if (inverse$rate != 0) expm1(inverse$rate * error) else error^2
}

variance_of_terms <- function(mean, inverse) {
  pmax(if (inverse$rate != 0) 2 * log1p(mean) / inverse$rate^2 else mean, 0)
}

# The variance of one output's errors, as it was known for each `past` row of the log, and as it is
# `now` for the subjects `keys`.
error_variances <- function(fit, output, inverse, keys = character()) {
  view <- output_view(fit, output, what = "errors, which a mean on the original scale needs")
  arrival <- arrival_ticks(fit)
  origin <- origin_rows(fit$spec, view, output)
  subject <- match(view$series, view$series)
  by_time <- order(arrival, subject)
  error <- ifelse(view$weight > 0, view$y - view$forecast, NA)
  # A subject's first rows have errors of another size.
  kinds <- lapply(c(first = TRUE, later = FALSE), function(first) {
    counted <- !is.na(error) & is.na(origin) == first
    own <- capped_errors(replace(error, !counted, 0), counted, by_time, subject)
    terms <- counted * error_terms(own, inverse)
    running <- function(x) {
      all <- c(0, cumsum(x[by_time]))
      list(
        until = function(tick) all[1 + findInterval(tick, arrival[by_time])],
        own = stats::ave(x[by_time], subject[by_time], FUN = cumsum)[order(by_time)]
      )
    }
    list(count = running(1 * counted), sum = running(terms))
  })
  variance <- function(row, tick) {
    population <- function(kind) kind$sum$until(tick) / kind$count$until(tick)
    later <- replace(population(kinds$later), kinds$later$count$until(tick) == 0, 0)
    own <- (kinds$later$sum$own[row] + borrowed_errors * later) /
      (kinds$later$count$own[row] + borrowed_errors)
    first <- population(kinds$first)
    variance_of_terms(ifelse(is.na(row), ifelse(is.na(first), later, first), own), inverse)
  }
  last <- rev(by_time)[match(keys, rev(view$series[by_time]))]
  list(
    past = variance(origin, ifelse(is.na(origin), arrival - view$horizon, arrival[origin])),
    now = variance(last, rep(Inf, length(keys))), errors = sum(!is.na(error))
  )
}

# A wild error would raise every later mean. So each is held within six times the mean size of its
# subject's errors before it, or of the population's if that is larger.
capped_errors <- function(error, counted, by_time, subject) {
  size <- abs(error[by_time])
  before <- function(x, ...) stats::ave(x, ..., FUN = cumsum) - x
  count <- 1 * counted[by_time]
  usual <- pmax(
    before(size) / before(count), before(size, subject[by_time]) / before(count, subject[by_time]),
    na.rm = TRUE
  )
  most <- ifelse(before(count) < 5, Inf, 6 * usual)[order(by_time)]
  pmin(pmax(error, -most), most)
}

# The order in which the logged rows arrived, by call and then by time.
arrival_ticks <- function(fit) {
  read <- open_log(fit, "forecasts", "forecasts")
  call <- read(function(entry) rep(max(entry$row), length(entry$row)))
  time <- log_times(read)
  sorted <- order(call, time)
  cumsum(c(TRUE, diff(time[sorted]) != 0))[order(sorted)]
}

# `forecasts` has a column for each output. `variance(output, inverse)` gives that of its rows.
original_forecasts <- function(spec, forecasts, variance) {
  inverses <- outcome_inverses(spec)[output_table(spec)$outcome]
  Map(function(forecast, output, inverse) {
    inverse_mean(inverse, forecast, if (needs_variance(spec, inverse)) variance(output, inverse))
  }, forecasts, seq_along(forecasts), inverses)
}

original_bounds <- function(spec, bounds) {
  outcome <- rep(target_table(spec)$outcome, each = length(bound_names(spec$intervals)))
  bounds[] <- Map(function(x, inverse) inverse$inverse(x), bounds, outcome_inverses(spec)[outcome])
  bounds
}

least_errors <- 10

# The variance now for each of the future `rows`.
future_variance <- function(fit, rows, output, inverse) {
  variances <- error_variances(fit, output, inverse, rows$keys)
  if (variances$errors < least_errors) {
    note_trouble(
      rows, "The mean on the original scale rests on few errors, and may be too low",
      seq_along(rows$row), "Quantiles need no errors for that."
    )
  }
  variances$now[rows$subject]
}
