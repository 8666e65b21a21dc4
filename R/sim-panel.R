#' Simulate a panel
#'
#' Each subject's outcome is a level, plus an offset from its baseline covariates, plus an ARMA
#' process. Subjects may switch between regimes, enter and leave at different times, skip times and
#' miss readings.
#'
#' `truth` is the best possible forecast: the mean of `y` given the subject's earlier readings as
#' they are in the data, and given the model, the offset and the regimes. The mean of `(fitted -
#' truth)^2` is a fit's excess risk. Leave `truth` and `regime` out of a formula.
#'
#' @param subjects,times Whole numbers: how many subjects, and how many steps of time.
#' @param ar,ma Numbers, or a list of them with an element for each regime. The autoregressions must
#'   be stationary.
#' @param level,sd A number, or one for each regime: the mean, and the innovations' standard
#'   deviation.
#' @param ... Must be empty.
#' @param offset A one-sided formula that computes the offset from `sex` (0 or 1), `age` (19 to 90)
#'   and `unit` (0, 1 or 2), which are uniform.
#' @param offset_sd A number of at least 0: the standard deviation of a further, random offset.
#' @param switching A probability: that a subject moves on to its next regime at a step. All start
#'   in the first, which follows the last.
#' @param breaks `NULL`, or times after which all subjects move on.
#' @param entry,exit Whole numbers: a subject enters up to `entry` steps late, and leaves up to
#'   `exit` steps early.
#' @param irregular,missing Probabilities below 1: that a step after a subject's first has no row,
#'   and that a row has no outcome.
#' @return A data frame in order of time, with `id`, `time`, `y`, `sex`, `age`, `unit`, `regime` and
#'   `truth`.
#' @family simulators
#' @export
#' @examples
#' set.seed(1)
#' panel <- sim_panel(50, 80, ar = list(0.8, -0.4), switching = 0.01, entry = 20, irregular = 0.2)
#' fit <- posl(y ~ lags(y, 1:2) + age + sex + unit, panel, "id", "time", step = 1)
#' mean((fitted(fit) - panel$truth)[panel$time > 5]^2)
sim_panel <- function(subjects = 30, times = 100, ar = 0.7, ma = NULL, level = 0, sd = 1, ...,
                      offset = ~ 0.5 * sex + 0.02 * age + 0.5 * unit, offset_sd = 0, switching = 0,
                      breaks = NULL, entry = 0, exit = 0, irregular = 0, missing = 0) {
  check_no_dots(...)
  subjects <- check_count(subjects, "subjects")
  times <- check_size(times, subjects, "times")
  regimes <- check_regimes(ar, ma, level, sd)
  entry <- check_count(entry, "entry", min = 0, max = times - 1)
  exit <- check_count(exit, "exit", min = 0, max = times - 1 - entry)
  chance <- function(x, arg, open = "max") check_number(x, arg, min = 0, max = 1, open = open)
  chances <- c(
    chance(switching, "switching", NULL), chance(irregular, "irregular"), chance(missing, "missing")
  )
  breaks <- sort(if (!is.null(breaks)) check_numbers(breaks, "breaks"))
  baseline <- sim_baseline(subjects, offset, check_number(offset_sd, "offset_sd", min = 0))

  first <- sample.int(entry + 1, subjects, TRUE)
  lengths <- as.integer(times + 2 - first - sample.int(exit + 1, subjects, TRUE))
  id <- rep(seq_len(subjects), lengths)
  time <- sequence(lengths, first)
  draw <- function(chance) {
    if (chance > 0) {
      stats::runif(length(id)) < chance
    } else {
      logical(length(id))
    }
  }
  moves <- cumsum(draw(chances[1]))
  moves <- moves - moves[cumsum(lengths) - lengths + 1][id] + findInterval(
    time, as.double(breaks),
    left.open = TRUE
  )
  regime <- moves %% length(regimes$sd) + 1L
  present <- !draw(chances[2]) | time == first[id]
  seen <- present & !draw(chances[3])
  process <- core_sim_regimes(c(regimes, seed = draw_seed()), lengths, regime, seen)
  mean <- regimes$level[regime] + baseline$offset[id]
  columns <- c(
    list(id = id, time = time, y = replace(mean + process[[1]], !seen, NA)),
    lapply(baseline[1:3], `[`, id),
    list(regime = regime, truth = mean + process[[2]])
  )
  list2DF(lapply(columns, `[`, which(present)[order(time[present], method = "radix")]))
}

check_regimes <- function(ar, ma, level, sd) {
  each <- function(x, ...) lapply(if (is.list(x)) x else list(x), check_coefficients, ...)
  parts <- list(
    ar = each(ar, "ar", stationary = TRUE), ma = each(ma, "ma", stationary = FALSE),
    level = lapply(level, check_number, "level"),
    sd = lapply(sd, check_number, "sd", min = 0, open = "min")
  )
  count <- max(lengths(parts))
  for (arg in names(parts)[!lengths(parts) %in% c(1, count)]) {
    stop_argument(arg, sprintf("of length 1, or %d like the regimes", count), parts[[arg]])
  }
  parts <- lapply(parts, rep_len, count)
  order <- max(1, lengths(parts$ar))
  coefficients <- rbind(padded_columns(parts$ar, order), padded_columns(parts$ma))
  list(
    coefficients = matrix_columns(coefficients), order = order, level = unlist(parts$level),
    sd = unlist(parts$sd),
    burn_in = nrow(coefficients) + forgetting_time(min(vapply(parts$ar, least_root, 0)))
  )
}

sim_baseline <- function(subjects, offset, offset_sd) {
  baseline <- list(
    sex = stats::rbinom(subjects, 1, 0.5), age = stats::runif(subjects, 19, 90),
    unit = sample.int(3, subjects, TRUE) - 1L
  )
  value <- if (rlang::is_formula(offset, lhs = FALSE)) {
    tryCatch(eval(offset[[2]], baseline, environment(offset)), error = function(e) NULL)
  }
  if (!is.numeric(value) || !length(value) %in% c(1, subjects) || !all(is.finite(value))) {
    stop_argument("offset", "a formula of `sex`, `age` and `unit`, such as `~ 0.1 * age`", offset)
  }
  c(baseline, list(offset = value + stats::rnorm(subjects, 0, offset_sd)))
}
