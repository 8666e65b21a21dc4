# Runs `code` here, and in a process whose locale knows only ASCII, as that of a cron job does. It
# sees the helpers.
in_each_locale <- function(code, input) {
  helpers <- normalizePath(test_path(c("helper-data.R", "helper-files.R")))
  code <- bquote({
    for (file in .(helpers)) source(file, local = TRUE)
    .(code)
  })
  list(
    own = eval(code, list(input = input)),
    ascii = withr::with_envvar(c(LC_ALL = "C"), in_new_process(code, input))
  )
}

test_that("a file with a byte-order mark and empty rows gives the clean result from every reader", {
  clean <- clean_visits()
  expected <- fit_rate(clean)
  path <- write_lines(csv_lines(with_empty_rows(clean)), mark = TRUE)
  results <- unlist(recursive = FALSE, in_each_locale(quote(lapply(csv_readers(), function(read) {
    data <- read(input)
    fit <- fit_rate(data)
    ahead <- suppressWarnings(forecast(fit))
    list(fitted = fitted(fit), ahead = ahead$forecast, known = ahead$id %in% data[[1]])
  })), path))
  for (name in names(results)) {
    result <- results[[name]]
    expect_equal(result$fitted[-empty_places(clean)], fitted(expected), info = name)
    expect_identical(which(is.na(result$fitted)), empty_places(clean), info = name)
    expect_equal(result$ahead, held_forecast(expected)$forecast, info = name)
    expect_identical(result$known, rep(TRUE, 4), info = name)
  }
})

test_that("a fit goes on with the next file, whichever reader each came from", {
  clean <- clean_visits()
  paths <- lapply(list(1:24, 25:48), function(rows) write_lines(csv_lines(clean[rows, ]), TRUE))
  results <- in_each_locale(quote({
    # In ASCII it garbles an accent in another way than plain read.csv() does.
    readers <- csv_readers()[names(csv_readers()) != "declared"]
    lapply(readers, function(first) {
      fit <- fit_rate(first(input[[1]]))
      lapply(readers, function(second) fitted(update(fit, second(input[[2]]))))
    })
  }), paths)
  results <- unlist(unlist(results, recursive = FALSE), recursive = FALSE)
  for (name in names(results)) expect_equal(results[[name]], fitted(fit_rate(clean)), info = name)
})

test_that("a fit goes on in another locale", {
  clean <- clean_visits()[-4]
  input <- list(fit = fit_rate(clean[1:24, ]), path = write_lines(csv_lines(clean[25:48, ])))
  results <- in_each_locale(quote(fitted(update(input$fit, read.csv(input$path)))), input)
  expect_equal(results$ascii, fitted(fit_rate(clean)))
})

test_that("a Latin-1 file that is read as it is has the same subjects and columns", {
  clean <- clean_visits()
  path <- write_lines(csv_lines(clean[25:48, ]), encoding = "latin1")
  later <- update(fit_rate(clean[1:24, ]), csv_readers()$unchecked(path))
  expect_equal(fitted(later), fitted(fit_rate(clean)))
})

test_that("a spreadsheet gives the clean result, and mixes with a text file", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  clean <- clean_visits()
  sheet <- function(data) {
    path <- tempfile(fileext = ".xlsx")
    openxlsx::write.xlsx(data, path)
    readxl::read_excel(path)
  }
  text <- function(rows) csv_readers()$base(write_lines(csv_lines(clean[rows, ])))
  expected <- fitted(fit_rate(clean))
  expect_s3_class(sheet(clean)$day, "POSIXct")
  expect_equal(
    c(stats::na.omit(fitted(fit_rate(sheet(with_empty_rows(clean)))))), expected,
    tolerance = 1e-6
  )
  expect_equal(fitted(update(fit_rate(text(1:24)), sheet(clean[25:48, ]))), expected)
  for (later in list(text(25:48), clean[25:48, ])) {
    expect_equal(fitted(update(fit_rate(sheet(clean[1:24, ])), later)), expected, tolerance = 1e-6)
  }
})

test_that("every spelling of a byte-order mark is passed over, unless the call uses it", {
  panel <- make_panel()[c("x", "id", "time", "y", "arm")]
  for (mark in c("\ufeff", "\u00ef..", "\u00ef\u00bb\u00bf", "X...", "X.U.FEFF.", "X.")) {
    marked <- stats::setNames(panel, c(paste0(mark, "x"), names(panel)[-1]))
    expect_identical(fitted(fit_panel(marked)), fitted(fit_panel(panel)))
    own <- function(data) fit_panel(data, formula = y ~ 1, historical = lrn_glm(formula = ~x))
    expect_identical(fitted(own(marked)), fitted(own(panel)))
    expect_identical(fitted(super_learner(y ~ x, marked)), fitted(super_learner(y ~ x, panel)))
    expect_named(augment(fit_panel(panel), marked)[1:5], names(marked))
  }
  names(marked)[1] <- "X...x"
  expect_identical(
    fitted(fit_panel(marked, formula = y ~ X...x)), fitted(fit_panel(panel, formula = y ~ x))
  )
})

test_that("a column is not guessed if two could be meant", {
  panel <- transform(make_panel(), a.b = x, a.b.1 = -x)
  expect_error(fit_panel(panel, formula = y ~ `a b`), class = "posl_error_missing_column")
  names(panel)[6:7] <- c("a b", "a-b")
  expect_error(fit_panel(panel, formula = y ~ a.b), class = "posl_error_missing_column")
  expect_error(fit_panel(panel[-6], formula = y ~ `a+b`), class = "posl_error_missing_column")
})

test_that("experts are matched by name across readers", {
  advice <- make_advice()
  colnames(advice$x) <- c("a", "model 2", "3", "d\u00e9")
  whole <- mixture(advice$y, advice$x)
  later <- as.data.frame(advice$x[41:80, 4:1])
  names(later) <- c(paste0("\ufeff", names(later)[1]), make.names(names(later)[-1]))
  mix <- expect_silent(predict(mixture(advice$y[1:40], advice$x[1:40, ]), later, advice$y[41:80]))
  expect_identical(mix$weights, whole$weights)
  best <- oracle(advice$y, advice$x)
  expect_identical(predict(best, later), predict(best, advice$x[41:80, ]))
})

test_that("a file that was split at the wrong character says so", {
  data <- utils::read.csv(text = gsub(",", ";", csv_lines(make_panel())))
  expect_error(fit_panel(data), "separator", class = "posl_error_missing_column")
})
