#' @rdname lrn_arima
#' @export
lrn_setar <- function(..., order = 2, refit = NULL, min_rows = 40) {
  size <- size_argument("m", "order", order, missing(order), max = 100)
  learner <- adapter("setar", NULL, refit, min_rows, list(...), size = size)
  learner$settings$user$window <- learner$settings$user[["m"]] + 1
  learner
}

about_setar <- list(
  package = "tsDyn", model = "Threshold autoregression", losses = "square", columns = "all",
  series = TRUE, bytes = TRUE
)

# tsDyn fits many kinds of model, but its forecasts of new readings follow only the plain one.
takes_setar <- function(settings) {
  check <- function(settings) {
    for (name in intersect(c("ML", "MM", "MH"), names(settings))) {
      stop_argument(name, "left out", settings[[name]], "Give the orders as `mL` and `mH`.")
    }
  }
  always <- list(
    d = 1, steps = 1, type = "level", include = "const", common = "none", model = "TAR", nthresh = 1
  )
  new_takes(argument_names(tsDyn::setar), c("x", "series", "thVar"), always = always, check = check)
}

# It prints its search, and warns of a unit root in a regime, which does no harm to near forecasts.
fit_setar <- function(y, subject, settings) {
  defaults <- list(x = c(joined_series(y, subject)))
  utils::capture.output(
    model <- suppressWarnings(
      call_with_settings(tsDyn::setar, defaults, package_settings(settings))
    )
  )
  model
}

predict_setar <- function(model, x, horizon) predict(model, newdata = rev(x), n.ahead = horizon)
