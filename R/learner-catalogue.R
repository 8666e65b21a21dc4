#' The learners, and what each can do
#'
#' @return A data frame with a row for each learner that is not made of others. Its columns are the
#'   `learner`, its `model`, the `package` that it needs and whether that is `installed`, the
#'   `losses` that it can fit itself, and how it treats `missing` values. Under any other loss it
#'   fits the mean or, if it cannot, the median.
#'
#'   Missing values are `"filled"` by the subject's last or else a typical one, with an indicator
#'   column; or they are `"skipped"`, by learners that read only the outcome's series. No learner
#'   learns from a row without an outcome.
#' @family learners
#' @export
#' @examples
#' list_learners()
list_learners <- function() {
  adapters <- mget(ls(topenv(), pattern = "^about_"), topenv())
  adapters <- Filter(is.list, adapters)
  about <- c(native_learners, stats::setNames(adapters, sub("about_", "", names(adapters))))
  package <- vapply(about, function(x) x$package %||% "posl", "")
  data.frame(
    learner = sprintf("lrn_%s()", names(about)), model = gather(about, "model"), package = package,
    installed = vapply(package, function(name) nzchar(system.file(package = name)), NA),
    losses = vapply(about, function(x) toString(x$losses), ""),
    missing = vapply(about, function(x) if (isTRUE(x$series)) "skipped" else "filled", ""),
    row.names = NULL
  )
}

native_learners <- list(
  mean = list(model = "Mean", losses = "square", series = TRUE),
  last = list(model = "Last value", losses = "square", series = TRUE),
  ewma = list(model = "Moving average", losses = "square", series = TRUE),
  smooth = list(model = "Exponential smoothing", losses = "square", series = TRUE),
  seasonal = list(model = "Last value in the same season", losses = "square", series = TRUE),
  intermittent = list(model = "Intermittent demand", losses = "square", series = TRUE),
  glm = list(model = "Generalised linear model", losses = c("square", "log", "poisson")),
  rls = list(model = "Recursive least squares", losses = "square"),
  sgd = list(
    model = "Regression by gradient descent",
    losses = c("square", "absolute", "pinball", "huber", "log", "poisson")
  ),
  quantile = list(model = "Online quantile regression", losses = c("absolute", "pinball")),
  dlm = list(
    model = "Dynamic linear model", losses = c("square", "absolute", "pinball"), series = TRUE
  ),
  gp = list(model = "Gaussian process", losses = c("square", "absolute", "pinball"), series = TRUE),
  mtgp = list(
    model = "Multi-task Gaussian process", losses = c("square", "absolute", "pinball"),
    series = TRUE
  )
)
