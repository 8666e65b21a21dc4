#' Retire a costly learner once its online twin has caught up
#'
#' A regression that is fitted afresh to all rows is accurate early on, but gets slower as the
#' stream grows. The same model fitted by gradient descent is fast, but needs more rows. This
#' learner uses the first kind, `offline`, until the second, `online`, is about as good.
#'
#' At first it runs both, and gives the forecasts of `offline`. At regular checks it compares their
#' mean losses so far. With `tolerance = 0.01`, it switches once the loss of `online` is at most 1%
#' above that of `offline`. From then on it gives the forecasts of `online`, and never runs
#' `offline` again. This is the stopping rule in section 7 of Benkeser et al. (2018), except that
#' their retired learner goes on to forecast a constant.
#'
#' As an individual learner, it decides for each subject separately. For a historical one, `print()`
#' of the fit shows whether it has retired.
#'
#' @param offline,online Learners: the costly one, and the one that is to replace it.
#' @param tolerance A number of at least 0: by what share the mean loss of `online` may exceed that
#'   of `offline`.
#' @param every A whole number: how many of the subject's rows pass between two checks, or for a
#'   historical learner how many time stamps. Nothing retires until half that many rows have been
#'   scored.
#' @inherit lrn_mean return
#' @inherit online_sl references
#' @family learners
#' @export
#' @examples
#' spots <- data.frame(n = as.numeric(sunspot.month))
#' refitted <- new_learner(
#'   fit = function(x, y) coef(lm.fit(cbind(1, x[, 1:2]), y)),
#'   predict = function(model, x) cbind(1, x[, 1:2]) %*% model,
#'   min_rows = 20
#' )
#' online_sl(n ~ lags(n, 1:2), spots, list(linear = lrn_retire(refitted, lrn_sgd())))
lrn_retire <- function(offline = lrn_glm(), online = lrn_rls(), tolerance = 0.01, every = 200) {
  members <- list(check_member(offline, "offline"), check_member(online, "online"))
  refuse_trackers(members, "`lrn_retire()`")
  wrapper_part(
    "posl_learner_retire", "retire", sprintf("lrn_retire(%s)", toString(gather(members, "label"))),
    members,
    c(
      tolerance = check_number(tolerance, "tolerance", min = 0), every = check_count(every, "every")
    ),
    keeps_rows = any(gather(members, "keeps_rows")), follows_time = TRUE
  )
}

# Of one series: its last check, the rows scored, the two losses, and where it retired.
new_record <- function() c(checked = 0, rows = 0, offline = 0, online = 0, retired = Inf)

# Goes from check to check. In `clock`, each row has its `series`, its `place` (the rounds before
# it) and the rounds `known` at its origin. `run_offline(at)` forecasts some rows. Returns the
# `records`, with a row for each series, and the `forecast`.
run_until_retired <- function(learner, records, batch, twin, clock, run_offline) {
  every <- learner$parameters[["every"]]
  losses <- quantile_losses(learner$loss)
  forecast <- twin
  for (at in split.default(seq_along(clock$place), as.integer(clock$place %/% every))) {
    check <- clock$place[at[1]] %/% every
    due <- unique(clock$series[at])
    due <- due[records[due, "checked"] < check & is.infinite(records[due, "retired"])]
    slack <- learner$parameters[["tolerance"]] * abs(records[due, "offline"])
    caught <- records[due, "online"] <= records[due, "offline"] + slack
    records[due[caught & records[due, "rows"] >= every / 2], "retired"] <- check * every
    records[due, "checked"] <- check

    at <- at[clock$known[at] < records[clock$series[at], "retired"]]
    if (length(at) == 0) next
    offline <- run_offline(at, records)
    for (q in seq_along(forecast)) forecast[[q]][at] <- offline[[q]]
    costs <- lapply(list(offline, lapply(twin, `[`, at)), function(columns) {
      batch$weight[at] * Reduce(`+`, Map(loss_values, losses, columns, list(batch$y[at])))
    })
    # Two learners that have nothing to go by agree, and that is no catching up.
    scored <- which(is.finite(costs[[1]] + costs[[2]]) & costs[[1]] != costs[[2]])
    sums <- rowsum(
      cbind(1, costs[[1]], costs[[2]])[scored, , drop = FALSE], clock$series[at][scored]
    )
    series <- as.integer(rownames(sums))
    records[series, 2:4] <- records[series, 2:4] + sums
  }
  list(records = records, forecast = forecast)
}

#' @export
shared_step.posl_learner_retire <- function(learner, state, batch, design) {
  step <- function(i, state, batch, design) shared_step(learner$members[[i]], state, batch, design)
  twin <- step(2, state$online, batch, design$members[[2]])
  record <- state$record %||% t(new_record())
  if (batch$pass$history) {
    result <- step(1, NULL, batch, design$members[[1]])
    result$state <- list(offline = result$state, online = twin$state, record = record)
    return(result)
  }
  n <- length(batch$y)
  offline <- state$offline
  unfitted <- rep_len(twin$unfitted, n)
  run_offline <- function(at, records) {
    slice <- slice_batch(batch, design$members[[1]], at)
    # Fits are dropped only at the end of a batch, when it is known which are still needed.
    if (max(at) < n || is.finite(records[, "retired"])) {
      later <- c(unique(batch$origin), batch$holds$held, batch$holds$recent)
      slice$batch$holds <- list(from = -Inf, recent = later)
    }
    result <- step(1, offline, slice$batch, slice$design)
    offline <<- result$state
    unfitted[at] <<- result$unfitted
    result$forecast
  }
  clock <- list(series = rep(1L, n), place = batch$tick - 1, known = batch$origin)
  result <- run_until_retired(learner, record, batch, twin$forecast, clock, run_offline)
  if (batch$prompt && is.finite(result$records[, "retired"])) offline <- NULL
  list(
    state = list(offline = offline, online = twin$state, record = result$records),
    unfitted = unfitted, forecast = result$forecast
  )
}

#' @export
individual_step.posl_learner_retire <- function(learner, states, batch, design, start) {
  part <- function(name) pluck(states, name)
  twin <- individual_step(learner$members[[2]], part("online"), batch, design$members[[2]], start)
  offline <- part("offline")
  run_offline <- function(at, records) {
    slice <- slice_batch(batch, design$members[[1]], at)
    start$forecast <- lapply(start$forecast, `[`, at)
    start$version <- start$version[at]
    result <- individual_step(
      learner$members[[1]], offline[slice$subjects], slice$batch, slice$design, start
    )
    offline[slice$subjects] <<- result$states
    result$forecast
  }
  records <- t(vapply(part("record"), function(record) record %||% new_record(), new_record()))
  clock <- list(series = batch$subject, place = batch$age, known = batch$trained)
  result <- run_until_retired(learner, records, batch, twin$forecast, clock, run_offline)
  done <- batch$subject[batch$trained >= result$records[batch$subject, "retired"]]
  offline[unique(done)] <- list(NULL)
  list(
    states = lapply(seq_along(states), function(s) {
      list(offline = offline[[s]], online = twin$states[[s]], record = result$records[s, ])
    }),
    forecast = result$forecast
  )
}
