saved_fits <- function() {
  fits <- readRDS(test_path("formats", paste0(fit_format, ".rds")))$fits
  Filter(function(fit) !inherits(fit, "posl_oracle"), fits)
}

test_that("a fit of a newer format is refused by every function that takes one", {
  fits <- saved_fits()
  expect_refusal(update(replace(fits$panel, "format", 99L), format_panel()), "state")
  for (fit in fits[c("panel", "layered", "independent")]) {
    for (format in list(fit_format + 1L, 0, NULL, "3", 1:2)) {
      other <- `oldClass<-`(replace(unclass(fit), "format", list(format)), class(fit))
      for (use in c(print, summary, fitted, coef, risk, tidy, augment, plot, format_continue)) {
        expect_error(use(other), class = "posl_error_state")
      }
    }
  }
})

test_that("a stored state of the wrong length or type is refused", {
  stored <- paste0(
    "^/(state/subjects//[^/]+/|training/series//[^/]+/|state/targets//(rule//population|",
    "intervals/|learners/(spreads/|shared//own)|totals/))$"
  )
  kinds <- c("panel", "quantiles", "online", "layered", "rule_ewa", "rule_convex")
  for (fit in saved_fits()[kinds]) {
    paths <- paths_within(fit)
    paths <- paths[grepl(stored, names(paths)) & !grepl("old_", names(paths))]
    covariates <- vapply(paths, function(path) path[length(path)] %in% 2:3, NA)
    paths <- paths[!(covariates & grepl("subjects", names(paths)))]
    paths <- Filter(function(path) is.double(unclass(fit)[[path]]), paths)
    expect_gt(length(paths), 0)
    for (path in paths[unique(round(seq(1, length(paths), length.out = 15)))]) {
      for (how in c("shorter", "longer", "empty", "text")) {
        damaged <- damage_at(fit, path, shape_damages[[how]])
        expect_error(format_continue(damaged, fit), class = "posl_error_state")
      }
    }
  }
})

test_that("a fit that lost a stage, its subjects or part of its log is refused", {
  fit <- saved_fits()$panel
  for (path in list(c("state", "subjects"), c("state", "targets"), c("state", "panel", "tick"))) {
    expect_error(
      format_continue(damage_at(fit, path, shape_damages$gone), fit),
      class = "posl_error_state"
    )
  }
  expect_error(fitted(damage_at(fit, "log", shape_damages$gone)), class = "posl_error_state")
  fit$log[[1]][[1]]$outputs[[1]]$forecast <- 1
  expect_error(fitted(fit), class = "posl_error_state")
})

# tools/sanitize.sh tries many more.
test_that("no damage crashes R", {
  fits <- saved_fits()
  paths <- lapply(lapply(fits, paths_within), function(paths) paths[!grepl("/log", names(paths))])
  format_panel()
  set.seed(1)
  tries <- as.integer(Sys.getenv("POSL_DAMAGES", "400"))
  ends <- vapply(sample(length(fits), tries, TRUE, sqrt(lengths(paths))), function(k) {
    use_damaged(damage_fit(fits[[k]], paths[[k]]), fits[[k]])
  }, "")
  expect_gt(mean(ends == "refused"), 0.2)
})
