# For each row, the weighted mean of its peers' last readings before the time `made_at`.
slow_peers <- function(panel, strength, made_at = panel$time, within = Inf) {
  vapply(seq_len(nrow(panel)), function(i) {
    past <- panel[panel$time < made_at[i] & !is.na(panel$y) & panel$id != panel$id[i], ]
    last <- past[!duplicated(past$id, fromLast = TRUE) & past$time >= made_at[i] - within, ]
    weighted.mean(last$y, strength(panel[i, ], last))
  }, 0)
}

expect_peers <- function(formula, panel, slow, ...) {
  seen <- seen_features(formula, panel, id = "id", time = "time", ...)[, 1]
  known <- !is.na(seen) & !is.na(slow)
  expect_gt(sum(known), 40)
  expect_equal(seen[known], slow[known])
}

test_that("group_mean() is the mean of the others' last readings", {
  panel <- make_panel(subjects = 8)
  panel$y[c(20, 50)] <- NA
  panel$arm[panel$id == "s2" & panel$time > 10] <- "a"
  same <- function(row, last) 1 * (last$arm == row$arm)
  expect_peers(y ~ group_mean(y, arm), panel, slow_peers(panel, same))
  expect_peers(y ~ group_mean(y, arm, within = 2), panel, slow_peers(panel, same, within = 2))
  expect_peers(y ~ group_mean(y), panel, slow_peers(panel, function(row, last) 1 + 0 * last$y))
  anchors <- ave(panel$time, panel$id, FUN = function(time) c(0, 0, head(time, -2)))
  # A row's group is that at its anchor.
  panel$arm[panel$id == "s2"] <- "a"
  expect_peers(y ~ group_mean(y, arm), panel, slow_peers(panel, same, anchors), horizon = 3)
})

test_that("network_mean() takes links as a table, a list or a matrix", {
  panel <- make_panel()
  ids <- paste0("s", 1:7)
  links <- matrix(rbinom(49, 3, 0.3), 7, dimnames = list(ids, ids))
  weighted <- slow_peers(panel, function(row, last) links[row$id, last$id])
  expect_peers(y ~ network_mean(y, links), panel, weighted)
  table <- as.data.frame(as.table(links))
  expect_peers(y ~ network_mean(y, table), panel, weighted)
  lists <- apply(links > 0, 1, function(linked) ids[linked], simplify = FALSE)
  plain <- slow_peers(panel, function(row, last) 1 * (links[row$id, last$id] > 0))
  expect_peers(y ~ network_mean(y, lists), panel, plain)

  expect_refusal(fit_panel(panel, formula = y ~ network_mean(y, diag(3))), "argument")
  expect_warning(
    fit_panel(panel, formula = y ~ network_mean(y, list(a = "b"))), "is in the network"
  )
})

test_that("reported() marks the steps that have a reading", {
  series <- transform(make_series(), time = cumsum(rep(c(1, 1, 2), 20)))
  formula <- y ~ reported(y, 1:2) + I(reported(y, 1) * lags(y, 1))
  seen <- unname(seen_features(formula, series, time = "time", step = 1)[-(1:3), 1:3])
  at <- outer(series$time, 1:2, function(time, k) match(time - k, series$time))[-(1:3), ]
  expect_equal(seen, cbind(1 * !is.na(at), ifelse(is.na(at[, 1]), 0, series$y[at[, 1]])))
  expect_refusal(posl(formula, series), "formula")
})
