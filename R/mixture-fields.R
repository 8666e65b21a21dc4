# A mixture stores its log in pieces, so that an update never copies it. These methods show the
# whole fields that opera has.

# The unclassed list, without any field that the user assigned over ours.
open_mixture <- function(object) {
  mix <- unclass(object)
  format <- stored_format(mix, "training")
  if (format < 3) mix$training <- mark_old_text(mix$training)
  mix$format <- fit_format
  if (!is_whole_mixture(mix)) stop_damaged()
  if (format < 4 && isTRUE(mix$training$has_id)) mix$training <- with_old_series(mix$training)
  mix[!names(mix) %in% names(lazy_fields)]
}

# The series of formats 1 to 3 keep their keys, in a store of the current kind.
with_old_series <- function(training) {
  keys <- store_keys(training$series)
  training$old_keys <- uncomposed_keys(keys)
  training$series <- with_intact_state(core_store_put(
    NULL, keys, core_store_get(training$series, keys, 2L * quantile_count(training$loss))
  ))
  training
}

#' @export
`$.posl_mixture` <- function(x, name) {
  fields <- names(x)
  if (!name %in% fields) name <- fields[pmatch(name, fields)]
  if (!is.na(name)) x[[name]]
}

#' @export
`[[.posl_mixture` <- function(x, i, ...) {
  if (!is.character(i)) i <- names(x)[i]
  stored <- .subset2(x, i)
  if (!is.null(stored) || !i %in% names(lazy_fields)) {
    return(stored)
  }
  mix <- open_mixture(x)
  if (i %in% c("Y", "intervals", "prediction") || mix$T == 0) {
    return(lazy_fields[[i]](mix))
  }
  over_quantiles(mix, lazy_fields[[i]])
}

# The lazy fields are shaped by `d`, so they are made before it is overwritten. As in any list, an
# assignment then changes one field alone.
#' @export
`[[<-.posl_mixture` <- function(x, i, value) {
  fields <- unclass(x)
  if (identical(i, "d")) fields[names(lazy_fields)] <- x[names(lazy_fields)]
  fields[[i]] <- value
  `class<-`(fields, class(x))
}

#' @export
`$<-.posl_mixture` <- function(x, name, value) `[[<-`(x, name, value) # nolint: object_name_linter.

#' @export
`[.posl_mixture` <- function(x, i, ...) {
  fields <- stats::setNames(nm = names(x))[i]
  lapply(fields, function(field) x[[field]])
}

#' @export
names.posl_mixture <- function(x) union(attr(x, "names"), names(lazy_fields))

#' @export
as.list.posl_mixture <- function(x, ...) x[names(x)]

#' @export
with.posl_mixture <- function(data, expr, ...) {
  expr <- substitute(expr)
  eval(expr, data[intersect(names(data), all.vars(expr))], parent.frame())
}

# The stored log also shows how the rows were cut into calls, so its fields stand for it.
#' @export
#' @method all.equal posl_mixture
all.equal.posl_mixture <- function(target, current, ...) {
  if (!inherits(current, "posl_mixture")) {
    return("`current` is not a mixture")
  }
  comparable <- function(x) {
    fields <- x[sort(names(x))]
    fields$training <- x$training[c("rule", "decay", "delay", "pooling", "intervals")]
    fields
  }
  all.equal(comparable(target), comparable(current), ...)
}

# NULL if the mixture has not kept the field.
logged_field <- function(needs, build) {
  function(mix) {
    if (mix$T > 0 && mix$training$keep %in% c("all", needs)) {
      build(chunked_items(mix$training$log), mix)
    }
  }
}

series_keys <- function(mix) {
  keys <- as.character(unlist(lapply(mix$training$series, names)))
  if (!mix$training$has_id) {
    return(keys)
  }
  keys[order(restore_ids(keys, mix$training$id_prototype), method = "radix")]
}

look_ahead <- function(mix, keys = series_keys(mix)) {
  training <- mix$training
  if (!is.null(training$pooling)) {
    return(
      with_intact_state(pooled_outlook(training$whole %||% training, keys, training$output %||% 1))
    )
  }
  settings <- series_settings(training, training$prior, mix$d, online = TRUE)
  with_intact_state(
    core_look_ahead(settings, core_store_get(training$series, keys, 2L), as.double(training$active))
  )
}

mixture_coefficients <- function(mix) {
  if (mix$T == 0) {
    return(mix$training$prior %||% "Uniform")
  }
  keys <- series_keys(mix)
  weights <- look_ahead(mix, keys)$weights
  if (!mix$training$has_id) {
    return(weights[[1]])
  }
  matrix(unlist(weights), length(keys), byrow = TRUE, dimnames = list(keys, mix$names.experts))
}

mixture_parameters <- function(mix) {
  rule <- mix$training$rule
  changing <- if (mix$T > 0 && !is.null(rule$traces)) traced_parameters(mix, rule)
  fixed <- rule$shown[!names(rule$shown) %in% intersect("grid.lambda", names(changing))]
  c(changing, fixed, list(averaged = rule$name == "averaged"))
}

# Rates would double the size of the log, so they are found by running it again.
traced_parameters <- function(mix, rule) {
  traces <- rule$traces
  ahead <- look_ahead(mix)
  rates <- do.call(rbind, ahead$rates)
  if (traces[1] != "last" && mix$training$keep == "all") {
    series <- NULL
    trace <- function(entry) {
      count <- if (traces[1] == "experts") length(entry$place) else ncol(rates)
      result <- mix_entry(mix$training, series, entry, list(rates = count))
      series <<- result$state
      result$rates
    }
    entries <- chunked_items(mix$training$log)
    rates <- if (traces[1] == "experts") {
      bind_experts(entries, mix, trace, NA)
    } else {
      do.call(rbind, lapply(entries, trace))
    }
  }
  grid <- sort(unique(unlist(ahead$grid)))
  switch(traces[1],
    experts = list(eta = rates),
    last = list(eta = rates[, 1]),
    rule = list(rule = rule$shown$rules[rates[, 1]]),
    lambda = lapply(list(lambda = rates[, 1], grid.lambda = rev(grid)), as_penalties, rule),
    eta = c(list(eta = rates[, 1], alpha = rates[, 2])[traces], list(grid.eta = grid))
  )
}

# The core holds the reciprocals of ridge penalties, and 1 / (1 / x) is not always x.
as_penalties <- function(rates, rule) {
  given <- as.double(rule$shown[["grid.lambda"]])
  at <- match(rates, 1 / given)
  ifelse(is.na(at), 1 / rates, given[at])
}

lazy_fields <- list(
  coefficients = mixture_coefficients,
  parameters = mixture_parameters,
  weights = logged_field("all", function(entries, mix) {
    first_of_blocks(bind_experts(entries, mix, function(entry) entry$weights), mix$d)
  }),
  prediction = logged_field("forecasts", function(entries, mix) {
    forecast_blocks(logged_forecasts(entries), mix$d, mix$training$loss)
  }),
  intervals = logged_field("forecasts", function(entries, mix) {
    if (!is.null(mix$training$intervals)) list2DF(bind_fields(pluck(entries, "bounds")))
  }),
  Y = logged_field("forecasts", function(entries, mix) as_blocks(gather(entries, "y"), mix$d)),
  experts = logged_field("all", function(entries, mix) {
    experts <- logged_experts(entries, mix)
    replace(experts, is.na(experts), 0)
  }),
  awake = logged_field("all", logged_awake)
)

is_whole_mixture <- function(mix) {
  training <- mix$training
  is_number(mix[["T"]]) && (mix$T == 0 || is.list(training[["series"]])) &&
    is.list(training[["loss"]]) &&
    identical(dim(training[["totals"]]), c(quantile_count(training$loss), 3L))
}
