#' Forecast the next steps of every subject
#'
#' Steps up to the fit's largest `horizon` are direct forecasts, by the learners and weights of the
#' nearest horizon that reaches them. Further steps are recursive: the forecasts so far stand in for
#' the outcomes. Direct forecasts are scored and usually better, so fit with `horizon = 1:h` when
#' the far steps matter. Quantiles and intervals are direct only.
#'
#' A recursion can run away. So with the fit's `guard`, a recursive forecast stays within what the
#' subject's range, typical change and recent rate of growth allow, and a warning says if it had to
#' be held back.
#'
#' Without `newdata`, the future times are `step` apart or, without `step`, as far apart as the
#' subject's recent rows typically were. Columns that are known in advance keep their last values.
#'
#' @param object A fit made by [posl()].
#' @param h A whole number of steps, or `NULL` for the fit's largest horizon.
#' @param newdata `NULL`, or a data frame of the future rows to forecast instead, with the id, the
#'   time and the columns that are known in advance. A subject's first row is one step ahead, its
#'   second two, and so on.
#' @param ... Must be empty.
#' @return A data frame with the id and time in their own names and classes, `horizon` and
#'   `forecast`, or a column such as `q0.9` for each of several quantiles, then the bounds of any
#'   intervals. With several outcomes, each has these columns under its own name. It has `h` rows
#'   for each subject of the stream, or the rows of `newdata`.
#' @rawNamespace S3method(forecast::forecast, posl_fit)
#' @rawNamespace S3method(fabletools::forecast, posl_fit)
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time", horizon = 1:2)
#' head(forecast(fit, h = 3))
#' forecast(fit, newdata = data.frame(Chick = "1", Time = c(23, 25)))
forecast.posl_fit <- function(object, h = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  if (is.null(newdata)) {
    h <- check_count(h %||% max(fit$spec$horizon), "h")
    check_limit(h, 1e6, "`h`")
    check_limit(h * fit$state$panel$subjects, 1e8, "The number of rows to forecast")
    newdata <- next_rows(fit, stream_keys(fit), h)
  } else if (!is.null(h)) {
    stop_argument("h", "NULL when `newdata` is given", h)
  }
  trouble <- new_trouble()
  newdata <- fit_data(fit, newdata, "newdata")
  fit <- settle_types(fit, newdata, "newdata")
  rows <- read_future_rows(fit, newdata, "newdata", trouble)
  ahead <- rank_within(rows$subject)
  check_reach(fit$spec, max(ahead))
  check_rows_fit(fit$spec, rows, length(rows$keys) * max(fit$spec$horizon))
  forecast <- forecast_ahead(fit, rows, ahead)
  report_trouble(trouble)
  given <- order(rows$row)
  user_frame(
    fit, rows$keys[rows$subject[given]], rows$time[given],
    c(list(horizon = ahead[given]), as.data.frame(forecast[given, , drop = FALSE]))
  )
}

# Feeding forecasts back as outcomes would leave their errors out of the later quantiles and bounds.
check_reach <- function(spec, steps) {
  if (steps > max(spec$horizon) && !(is.null(spec$loss$tau) && is.null(spec$intervals))) {
    stop_posl(
      "unsupported",
      sprintf(
        "Quantiles and intervals reach %s ahead, not %d.", counted(max(spec$horizon), "step"), steps
      ),
      sprintf("Fit with `horizon = 1:%d`.", steps),
      argument = "h"
    )
  }
}

# A matrix with a column for each outcome's quantiles and bounds.
forecast_ahead <- function(fit, rows, ahead) {
  spec <- fit$spec
  horizon <- spec$horizon
  quantiles <- quantile_count(spec$loss)
  names <- forecast_names(spec)
  forecast <- matrix(0, length(ahead), length(names), dimnames = list(NULL, names))
  rounds <- split.default(seq_along(ahead), (ahead - 1L) %/% as.integer(max(horizon)))
  corridors <- if (length(rounds) > 1 && spec$guard) find_corridors(fit, rows, ahead)
  for (round in seq_along(rounds)) {
    at <- rounds[[round]]
    slice <- slice_rows(rows, at)
    # Future rows open a tick of their own, so that every outcome so far counts.
    fit$state$panel$time <- NA_real_
    outputs <- fit_step(fit, slice, "predict")$outputs
    reaching <- horizon[findInterval((ahead[at] - 1L) %% max(horizon), horizon) + 1]
    for (h in unique(reaching)) {
      columns <- lapply(which(lane_table(spec)$horizon == h), function(lane) {
        own <- outputs[(lane - 1) * quantiles + seq_len(quantiles)]
        c(lapply(own, `[[`, "forecast"), own[[1]]$bounds)
      })
      forecast[at[reaching == h], ] <- matrix(unlist(columns), length(at))[reaching == h, ]
    }
    for (outcome in seq_len((round > 1) * length(corridors))) {
      corridor <- corridors[[outcome]]
      forecast[at, outcome] <- within_corridor(forecast[at, outcome], corridor, rows, at)
    }
    if (round < length(rounds)) {
      imagined <- imagine_outcomes(spec, slice, matrix_columns(forecast[at, , drop = FALSE]))
      fit <- fit_step(fit, imagined, "imagine")$fit
    }
  }
  forecast
}

# For each outcome, the lowest and highest value that each row's subject could plausibly reach.
find_corridors <- function(fit, rows, ahead) {
  slots <- subject_slots(fit, rows$keys)
  lapply(first_lanes(fit$spec), function(lane) {
    with_intact_state(core_corridors(
      fit$state$lanes[[lane]]$scale, slots[[lane_slots(fit$spec, lane)$scale]], rows$subject,
      as.double(ahead)
    ))
  })
}

within_corridor <- function(forecast, corridor, rows, at) {
  held <- pmin(pmax(forecast, corridor[[1]][at]), corridor[[2]][at])
  note_trouble(
    rows, "A recursive forecast ran away from the subject's past, and was held back",
    at[held != forecast], "Fit with a longer `horizon`."
  )
  held
}

forecast_names <- function(spec) {
  names <- c(quantile_names(spec$loss) %||% "forecast", bound_names(spec$intervals))
  if (is.null(spec$others)) {
    return(names)
  }
  outcomes <- rep(outcome_names(spec), each = length(names))
  ifelse(
    rep_len(names == "forecast", length(outcomes)), outcomes, paste(outcomes, names, sep = "_")
  )
}

inverse_functions <- list(
  log = exp, log1p = expm1, log2 = function(x) 2^x, log10 = function(x) 10^x,
  sqrt = function(x) pmax(x, 0)^2, I = identity, `(` = identity
)

# Where the outcome's column cannot be recovered from a forecast, other transformations of it stay
# unobserved.
imagine_outcomes <- function(spec, rows, forecasts) {
  for (outcome in seq_along(forecasts)) {
    code <- spec$plan$outcomes[[outcome]]
    value <- forecasts[[outcome]]
    while (rlang::is_call(code, names(inverse_functions), n = 1, ns = "")) {
      value <- inverse_functions[[code_text(code[[1]])]](value)
      code <- code[[2]]
    }
    if (is.symbol(code) && !is_text(rows$columns[[as.character(code)]])) {
      rows$columns[[as.character(code)]] <- value
    }
  }
  each <- lapply(forecasts, function(y) replace(rows, c("y", "weight"), list(y, rep(1, length(y)))))
  add_sources(join_outcomes(each, c("y", "weight")), spec)
}

# A data frame of the next `h` rows of each subject.
next_rows <- function(fit, keys, h) {
  layout <- fit$spec$layout
  slots <- subject_slots(fit, keys)
  clocks <- read_clocks(slots)
  gap <- if (is.null(layout$step)) clocks$gap else rep(layout$step, length(keys))
  usual <- sort(gap)
  gap[is.na(gap)] <- if (length(usual) > 0) usual[ceiling(length(usual) / 2)] else 1
  owner <- rep(seq_along(keys), each = h)
  covariates <- restore_covariates(
    slots[[slot_covariates[1]]], slots[[slot_covariates[2]]],
    layout$prototypes[fit$spec$plan$columns$known]
  )
  covariates <- lapply(
    covariates[setdiff(names(covariates), c(layout$id, layout$time))], `[`, owner
  )
  time <- clocks$last[owner] + gap[owner] * seq_len(h)
  if (!is.null(layout$calendar)) {
    time <- calendar_times(clocks$first[owner], clocks$last[owner], seq_len(h), layout)
  }
  # Without a time column, the frame's own is there only to give it rows.
  index <- user_frame(fit, keys[owner], time, list())
  list2DF(c(covariates, index[setdiff(names(index), names(covariates))]))
}
