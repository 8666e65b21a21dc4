joined <- "Z\u00fcrich"
apart <- "Zu\u0308rich"

city_panel <- function() {
  panel <- make_panel(subjects = 3, times = 12, ragged = FALSE)
  panel$id[panel$id == "s1"] <- joined
  panel$arm[panel$arm == "a"] <- joined
  panel
}

# Every other time that `x` has the name, its accent is apart.
half_apart <- function(x) replace(x, which(x == joined)[c(TRUE, FALSE)], apart)

twin_notes <- function(code) {
  trouble <- expect_warning(code, class = "posl_warning_trouble")$trouble
  trouble[grepl("differs from another only", trouble$what), ]
}

test_that("the normal forms are those of the Unicode standard", {
  # Marks out of order, a singleton, Korean, and a character that is never composed.
  given <- c("q\u0307\u0323", "\u1e0b\u0323", "\u212b", "\u1112\u1161\u11ab", "\u0958", NA)
  expect_identical(
    composed(given),
    c("q\u0323\u0307", "\u1e0d\u0307", "\u00c5", "\ud55c", "\u0915\u093c", NA)
  )
  expect_identical(decomposed(c("\u1e69", "\ud55c")), c("s\u0323\u0307", "\u1112\u1161\u11ab"))
})

test_that("the normal forms pass the standard's own test", {
  path <- "/usr/share/unicode/NormalizationTest.txt.bz2"
  skip_if_not(file.exists(path) && grepl("15.0.0", readLines(path, 1), fixed = TRUE))
  cases <- utils::read.table(path, sep = ";", fill = TRUE, colClasses = "character")
  cases <- lapply(cases[!startsWith(cases[[1]], "@"), 1:3], function(column) {
    vapply(strsplit(column, " "), function(points) intToUtf8(strtoi(points, 16L)), "")
  })
  for (given in cases) {
    expect_identical(composed(given), cases[[2]])
    expect_identical(decomposed(given), cases[[3]])
  }
})

test_that("an id or a level in another Unicode form is the same", {
  clean <- city_panel()
  for (as_column in c(identity, factor)) {
    mixed <- transform(clean, id = as_column(half_apart(id)), arm = as_column(half_apart(arm)))
    calls <- list(
      function(data) update(fit_panel(data[1:18, ]), data[19:36, ]),
      function(data) fit_panel(data, formula = y ~ I(arm == apart) + I(id == joined)),
      function(data) fit_panel(data, formula = y ~ group_mean(y, arm), pooling = pool_by(~arm)),
      function(data) online_sl(y ~ lags(y, 1), data, lrn_rls(), id = "id", time = "time"),
      function(data) super_learner(y ~ arm, data, outer = FALSE),
      function(data) super_learner(arm ~ x, data, outer = FALSE),
      function(data) mixture(data$y, cbind(a = data$x, b = 0.5), id = data$id)
    )
    expected <- transform(clean, id = as_column(id), arm = as_column(arm))
    for (call in calls) expect_equal(fitted(expect_silent(call(mixed))), fitted(call(expected)))
  }
  fit <- fit_panel(clean, formula = y ~ lags(y, 1))
  expect_identical(forecast(retire_subjects(fit, apart))$id, c("s2", "s3"))
})

test_that("ids come back in the form in which they were given", {
  panel <- transform(city_panel(), id = sub(joined, apart, id))
  for (ids in list(panel$id, factor(panel$id))) {
    fit <- fit_panel(transform(panel, id = ids), formula = y ~ lags(y, 1))
    expect_setequal(forecast(fit)$id, ids)
    expect_setequal(augment(fit)$id, ids)
  }
})

test_that("a combination's ids and models are the same in either form", {
  hub <- make_hub()
  hub$forecasts <- transform(
    hub$forecasts,
    place = sub("01", joined, place), model = sub("m1", joined, model)
  )
  hub$outcomes$place <- sub("01", joined, hub$outcomes$place)
  fit <- expect_silent(combine_hub(
    forecasts = transform(hub$forecasts, place = half_apart(place), model = half_apart(model)),
    outcomes = transform(hub$outcomes, place = sub(joined, apart, place))
  ))
  expect_identical(fitted(fit)$value, fitted(combine_hub(hub))$value)
})

test_that("an id that is nearly another stays apart, with a warning", {
  panel <- city_panel()
  at <- which(panel$id == joined)[12]
  early <- fit_panel(panel[1:18, ])
  mix <- mixture(panel$y, cbind(panel$x, 0.5), id = panel$id)
  for (slip in c("Z\u00dcRICH", "zu\u0308rich", "Z\u00fc rich", paste0(joined, c(".", "\u00a0")))) {
    typed <- transform(panel, id = replace(id, at, slip))
    expect_identical(twin_notes(fit <- fit_panel(typed))$row, list(at))
    other <- transform(panel, id = replace(id, at, "elsewhere"))
    expect_equal(fitted(fit), fitted(fit_panel(other)))
    expect_identical(twin_notes(update(early, typed[19:36, ]))$row, list(at - 18L))
    expect_match(twin_notes(predict(early, typed[at, ]))$detail, quoted(joined), fixed = TRUE)
    expect_identical(twin_notes(predict(mix, cbind(1, 0.5), 1, id = slip))$rows, 1L)
  }
  expect_silent(fit_panel(transform(panel, id = replace(id, at, "Zurich"))))
})

test_that("a combination warns of an id or a model that is nearly another", {
  hub <- make_hub()
  rows <- transform(hub$forecasts, place = paste0("p", place))
  hub$outcomes$place <- paste0("p", hub$outcomes$place)
  late <- rows$origin == 12
  fit <- combine_hub(hub, forecasts = rows[!late, ])
  rows <- rows[late, ]
  slips <- twin_notes(update(fit, transform(rows, model = sub("m1", "M1", model))))
  expect_identical(slips$row, list(which(rows$model == "m1")))
  slips <- twin_notes(update(fit, transform(rows, place = sub("p02", "p02.", place))))
  expect_identical(slips$row, list(which(rows$place == "p02")))
  slips <- twin_notes(update(fit, outcomes = transform(hub$outcomes[1, ], place = "P01")))
  expect_identical(slips$rows, 1L)
})

test_that("a released fit keeps subjects whose ids are not composed", {
  saved <- readRDS(test_path("formats", "3.rds"))$fits$panel
  later <- format_panel()[format_panel()$time > 8, ]
  # As the release would have stored them, had the subjects had these ids.
  rename <- function(fit, from, to) {
    store <- fit$state$subjects
    width <- length(unlist(store, recursive = FALSE)[[from]])
    store <- core_store_put(store, to, core_store_get(store, from, width))
    fit$state$subjects <- core_store_drop(store, from)
    fit
  }
  expected <- predict(saved, later[1:3, ])
  one <- rename(saved, "s1", apart)
  for (name in c(apart, joined)) {
    expect_equal(predict(one, transform(later[1:3, ], id = c(name, "s2", "s3"))), expected)
  }
  both <- rename(one, "s2", joined)
  expect_equal(predict(both, transform(later[1:3, ], id = c(apart, joined, "s3"))), expected)
})
