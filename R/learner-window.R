#' A learner that sees only the recent past
#'
#' `lrn_window(lrn_glm(), 100)` is a regression on the last 100 rows, which is fitted afresh as the
#' window moves on. A window lets a learner follow slow changes. It also bounds the time and memory
#' of a learner that would otherwise keep all its rows.
#'
#' For an individual learner, `size` counts the subject's rows. For a historical one it counts time
#' stamps, except that [lrn_smooth()] and the learners on its page always count the subject's rows.
#' Rows and time stamps without an outcome do not count.
#'
#' The window only limits which rows are fitted. The lags and rolling summaries of those rows may
#' still reach back beyond it. For [lrn_dlm()] and the Gaussian processes, it limits the readings
#' that each new fit starts from.
#'
#' @param learner A learner, such as [lrn_glm()] or one of [new_learner()].
#' @param size A whole number, the length of the window.
#' @param refit `NULL`, or a whole number: how far the window moves between two fits. With `NULL`, a
#'   native learner is fitted again after 1% of `size`, or after every row if that is less than one.
#'   Other learners keep their own schedule: one that is fitted whenever its rows have grown by 25%
#'   is fitted after every 25% of `size`.
#' @inherit lrn_mean return
#' @family learners
#' @export
#' @examples
#' nile <- data.frame(flow = as.numeric(Nile))
#' fit <- posl(flow ~ 1, nile,
#'   historical = list(), individual = list(all = lrn_mean(), recent = lrn_window(lrn_mean(), 15))
#' )
#' risk(fit)
lrn_window <- function(learner = lrn_glm(), size = 100, refit = NULL) {
  learner <- check_member(learner, "learner")
  size <- check_count(size, "size", max = 1e9)
  if (!is.null(refit)) refit <- check_count(refit, "refit", max = size)
  label <- sprintf("lrn_window(%s, size = %.0f)", learner$label, size)
  stem <- paste0(learner$stem, "_window")
  if (learner$name %in% c("retire", "residual")) {
    learner$members <- lapply(learner$members, lrn_window, size, refit)
  } else if (learner$native && !isTRUE(learner$tracks)) {
    learner <- wrapper_part(
      "posl_learner_online", "window", label, list(learner),
      c(size = size, every = refit %||% max(1, size %/% 100)),
      follows_time = TRUE
    )
  } else {
    old <- learner$schedule
    every <- refit %||% min(size, max(old[["every"]], floor(old[["growth"]] * size)))
    learner$schedule <- c(min_rows = min(size, old[["min_rows"]]), every = every, growth = 0)
    learner$paced <- isTRUE(learner$paced) || !is.null(refit)
    learner[c("window", "updates", "follows_time")] <- list(min(size, learner$window), FALSE, TRUE)
  }
  if (is_process(learner)) learner$parameters[["kept"]] <- size
  replace(learner, c("label", "stem", "keeps_rows"), list(label, stem, FALSE))
}

# The examples of a learner in R that lie in its window, which `more` lengthens.
in_window <- function(learner, examples, more = 0) {
  if (is.null(learner$window)) {
    return(examples)
  }
  take_values(
    examples, examples$tick %in% utils::tail(unique(examples$tick), learner$window + more)
  )
}
