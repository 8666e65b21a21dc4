#' Continue a mixture, or forecast with it
#'
#' `predict()` combines new forecasts and, if it is given their outcomes, learns from them. Its cost
#' depends on the new rows only, and the numbers are the same however the rows are cut into calls.
#' `object` is not changed. `update()` is `predict()` with `type = "model"`.
#'
#' Columns are matched to experts by name, or by position if either lacks names. An expert whose
#' name is absent sleeps, and one with a new name joins, as if it had slept until then. Under
#' [rule_ridge()] and [rule_ogd()] it starts without weight.
#'
#' @param object A mixture made by [mixture()].
#' @param newexperts Numeric forecasts, like `experts` of [mixture()]. A vector is one row.
#' @param newY Their numeric outcomes, or `NULL` to forecast only.
#' @param online `TRUE` to learn from each row before the next is forecast; `FALSE` to forecast all
#'   of them first.
#' @param type `"model"`, `"response"`, `"weights"`, `"all"` or `"interval"`, or an abbreviation of
#'   one. If there is no `newY` and no `type`, it is `"response"`.
#' @param id As in [mixture()]; needed if it was given there. A new value starts a new series.
#' @inheritParams mixture
#' @return By `type`: the new mixture; a matrix of forecasts with a row for each row or block; a
#'   matrix of weights; a list of the `model`, the `response` as a vector, and the `weights`; or a
#'   data frame of bounds.
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mix <- mixture(y[1:30], experts[1:30, c("last", "early")], model = "FS")
#' mix <- predict(mix, experts[31:98, ], y[31:98])
#' predict(mix, experts[99, ], type = "all")[c("response", "weights")]
predict.posl_mixture <- function(object, newexperts = NULL, newY = NULL, awake = NULL,
                                 online = TRUE,
                                 type = c("model", "response", "weights", "all", "interval"),
                                 use_cpp = FALSE,
                                 quiet = TRUE, ..., id = NULL, weights = NULL) {
  check_no_dots(...)
  mix <- open_mixture(object)
  if (missing(type) && is.null(newY) && !is.null(newexperts)) type <- "response"
  type <- check_mixture_type(type)
  if (type == "interval") wants_interval(type, mix$training$intervals)
  if (is.null(newexperts) && is.null(newY)) {
    return(by_type(type, object, object$prediction, object$weights, object$intervals))
  }
  if (type == "model" && NROW(newexperts) == 0 && NROW(newY) == 0) {
    return(object)
  }
  args <- c(y = "newY", experts = "newexperts")
  batch <- read_advice(mix, newY, newexperts, awake, args, id, weights)
  result <- mix_batch(mix, batch, check_flag(online, "online"), type %in% c("weights", "all"))
  if (!is.null(newY)) object <- `class<-`(result$mix, "posl_mixture")
  by_type(
    type, object, forecast_blocks(result$forecast, batch$d, mix$training$loss),
    first_of_blocks(result$weights, batch$d), list2DF(result$bounds)
  )
}

#' @rdname predict.posl_mixture
#' @export
update.posl_mixture <- function(object, newexperts, newY, awake = NULL, ..., id = NULL,
                                weights = NULL) {
  check_no_dots(...)
  check_given(newexperts, "newexperts")
  check_given(newY, "newY")
  predict(object, newexperts, newY, awake, type = "model", id = id, weights = weights)
}

# opera's default lists its own four types, and a script may pass that on.
check_mixture_type <- function(type) {
  types <- c("model", "response", "weights", "all", "interval")
  if (identical(type, types[1:4])) type <- types
  check_choice(spelled_out(type, types), "type", types)
}

by_type <- function(type, model, response, weights, interval) {
  switch(type,
    model = model,
    response = response,
    weights = weights,
    interval = interval,
    all = list(model = model, response = drop(response), weights = weights)
  )
}

as_blocks <- function(x, d) if (d == 1 && is.matrix(x)) x else matrix(x, ncol = d, byrow = TRUE)

# `forecast` has a column for each quantile.
forecast_blocks <- function(forecast, d, loss) {
  if (ncol(forecast) == 1) {
    return(as_blocks(forecast, d))
  }
  colnames(forecast) <- quantile_names(loss)
  if (d == 1) forecast else seriesToBlock(forecast, d)
}

first_of_blocks <- function(x, d) {
  if (d == 1) {
    return(x)
  }
  first <- seq(1, nrow(x), by = d)
  if (is.matrix(x)) x[first, , drop = FALSE] else x[first, , , drop = FALSE]
}
