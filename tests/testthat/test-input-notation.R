weekly_sales <- function() {
  set.seed(1)
  data.frame(
    site = c("Basel", "Bern"), day = as.Date("2023-09-05") + 7 * rep(0:14, each = 2),
    n = round(rnorm(30, 2400, 900), 1), x = round(rnorm(30, 0, 2000), 2)
  )
}

fit_sales <- function(data, ..., formula = n ~ lags(n, 1) + x) {
  posl(formula, data, "site", "day", ...)
}

# format() would name the months in the locale's language.
write_dates <- function(day, form) {
  month <- as.POSIXlt(day)$mon + 1
  text <- format(day, gsub("%([bB])", "<\\1>", form))
  name <- function(text, m) sub("<B>", month.name[m], sub("<b>", month.abb[m], text))
  mapply(name, text, month, USE.NAMES = FALSE)
}

write_numbers <- function(x, group = ",", decimal = ".") {
  text <- formatC(x, format = "f", digits = 2, big.mark = "g", decimal.mark = decimal)
  gsub("g", group, text, fixed = TRUE)
}

as_typed <- function(data, form = "%d/%m/%Y", ...) {
  data$day <- write_dates(data$day, form)
  data[c("n", "x")] <- lapply(data[c("n", "x")], write_numbers, ...)
  data
}

test_that("dates are read in each notation that has one reading", {
  set.seed(2)
  days <- as.Date("1960-01-01") + sample(30000, 200)
  forms <- c(
    "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y.%m.%d", "%d %b %Y", "%b %d, %Y", "%d%b%Y",
    "%d-%b-%y", "%d/%m/%y", "%m/%d/%y", "Sunday, %dth %B %Y", " %d. %m. %Y "
  )
  read <- function(text) {
    suppressMessages(read_notation(list(data = list(x = text)), c(x = "times")))$tables$data$x
  }
  for (form in forms) {
    text <- write_dates(days, form)
    expect_identical(read(text), days, info = form)
    expect_identical(read(factor(c(text, ""))), c(days, NA), info = form)
  }
  mixed <- c("1/14/2024", "2024-02-01", "3/4/2024")
  expect_identical(read(mixed), as.Date("2024-01-14") + c(0, 18, 50))
  firsts <- c("1. M\u00e4rz 2024", "1er ao\u00fbt 2024", "1 de enero de 2024", "Sept 2024")
  expect_identical(read(c(firsts, "10/2024")), as.Date(sprintf("2024-%02d-01", c(3, 8, 1, 9, 10))))
  clocks <- paste("1/14/2024", c("12:05 AM", "12:05 PM", "8:30:15 pm", "9:00+01"))
  expect_equal(read(clocks), as.POSIXct("2024-01-14", "UTC") + c(300, 43500, 73815, 28800))
})

test_that("numbers are read in each notation that has one reading", {
  set.seed(3)
  x <- round(rnorm(200) * 10^runif(200, -1, 8), 2)
  for (marks in Map(c, c(",", "'", ".", " ", "\u00a0", ""), rep(c(".", ","), c(2, 4)))) {
    text <- write_numbers(x, marks[1], marks[2])
    forms <- list(
      text, sub("-", "\u2212", text), sub("-(.*)", "(\\1)", text), sub("-(.*)", "\\1-", text),
      paste(text, "\u20ac"), sub("^(-?)", "\\1$", text), factor(text)
    )
    for (form in forms) expect_identical(typed_numbers(form), x, info = form[1])
  }
  others <- c("1,23,456.5", "\uff11\uff12", "", "1e3")
  expect_identical(typed_numbers(others), c(123456.5, 12, NA, 1e3))
  expect_identical(typed_numbers(c("0,125", "1,250")), c(0.125, 1.25))
  expect_identical(typed_numbers(c("1,250,000", "1,250")), c(1250000, 1250))
  unread <- list(c("1,181", "950"), c("1,5", "1.5"), c("1,2,3", "1,5"), c("$1,5", "\u20ac1,5"))
  for (text in c(unread, "12,5%")) expect_identical(typed_numbers(text), text)
})

test_that("a fit reads later rows in the notation that it has seen, one at a time", {
  clean <- weekly_sales()
  run <- function(data, before) {
    fit <- fit_sales(data[7:16, ], history = data[1:6, ], control = posl_control(lateness = 14))
    fit <- unserialize(serialize(fit, NULL))
    for (i in c(17, 19, 18, 20:26)) fit <- update(fit, data[i, ])
    list(
      fitted(fit), predict(fit, data[27, ]), forecast(fit, newdata = data[27, -3]),
      forecast(retire_subjects(fit, before = before), newdata = data[28, ])
    )
  }
  expected <- run(clean, as.Date("2023-11-12"))
  expect_identical(run(as_typed(clean), "12/11/2023"), expected)
  expect_identical(run(as_typed(clean, "%m/%d/%Y", ".", ","), "11/12/2023"), expected)
})

test_that("a notation that first shows in an update is remembered, also by partitions", {
  clean <- transform(weekly_sales(), n = replace(n, 11, 1250))
  typed <- transform(as_typed(clean), n = replace(n, 11, "1,250"))
  start <- fit_sales(clean[1:4, ])
  expect_error(update(start, typed[9:12, ]), class = "posl_error_column_type")
  expect_identical(
    fitted(update(update(start, typed[5:8, ]), typed[11, ])),
    fitted(update(start, clean[c(5:8, 11), ]))
  )
  in_parts <- function(data) {
    read <- function(partition, rows) data[rows, ]
    parts <- update(posl_partitions(start, 1, withr::local_tempdir()), read, rows = 5:8)
    predict(update(parts, read, rows = 9:10), read, rows = 11)
  }
  expect_identical(in_parts(typed), in_parts(clean))
})

test_that("typed columns are read wherever a call uses them", {
  clean <- cbind(weekly_sales(), born = as.Date("1970-01-03") + c(0, 29), w = 1:30 / 4)
  typed <- transform(as_typed(clean), born = format(born, "%d/%m/%Y"), w = sub("[.]", ",", w))
  calls <- list(
    function(data) fit_sales(data, formula = log(n) ~ . + lags(x, 1), weights = "w"),
    function(data) fit_sales(data, formula = n ~ I(day - born) + I(x > 1000)),
    function(data) fit_sales(data, formula = n ~ 1, pooling = pool_by(~ I(x > 1000))),
    function(data) fit_sales(data, formula = n ~ 1, individual = lrn_glm(formula = ~x)),
    function(data) {
      fit <- fit_sales(data[1:10, ], formula = n ~ 1)
      update(fit, data[11:30, ], individual = lrn_glm(formula = ~x))
    },
    function(data) update(fit_sales(transform(data[1:10, ], x = NA)), data[11:30, ]),
    function(data) online_sl(n ~ x, data, lrn_rls(), id = "site", time = "day"),
    function(data) mixture(data$n, data[c("x", "w")]),
    function(data) mixture(data$n, as.matrix(data[c("x", "n")]))
  )
  for (call in calls) expect_identical(fitted(quietly(call(typed))), fitted(quietly(call(clean))))
  independent <- function(data) predict(super_learner(n ~ x + day, data, outer = FALSE), data[1, ])
  expect_identical(independent(typed), independent(clean))
})

test_that("prices are not taken for classes or levels, nor true and false for levels", {
  clean <- transform(weekly_sales(), open = x > 0)
  typed <- transform(clean, n = paste0("$", n), x = paste0("$", x), open = tolower(open))
  run <- function(data) fitted(fit_sales(data, formula = n ~ x + open))
  expect_identical(run(typed), run(clean))
  expect_refusal(run(transform(clean, x = paste0(x, "%"))), "column_type")
  expect_error(run(transform(clean, n = paste(n, "kg"))), class = "posl_error_outcome_type")
  compared <- fit_sales(typed, formula = n ~ I(open == "true"))
  expect_identical(fitted(compared), fitted(fit_sales(clean, formula = n ~ I(open == TRUE))))
})

test_that("a combination reads both tables as they were typed, and remembers how", {
  hub <- make_hub(origins = 8)
  day <- function(week) as.Date("2023-09-05") + 7 * week
  forecasts <- transform(hub$forecasts, origin = day(origin), time = day(time), value = 99 * value)
  outcomes <- transform(hub$outcomes, time = day(time), as_of = day(time) + 3)
  forecasts$value <- round(forecasts$value, 2)
  outcomes$outcome <- round(99 * outcomes$outcome, 2)
  run <- function(write) {
    rows <- function(week) write(forecasts[forecasts$origin %in% day(week), ], "%m/%d/%Y")
    told <- function(week) write(outcomes[outcomes$time %in% day(week), ], "%d.%m.%Y")
    fit <- combine_hub(forecasts = rows(1:3), outcomes = told(1:2))
    for (week in 4:5) fit <- update(fit, rows(week), told(week - 1))
    list(fitted(fit), forecast(fit), predict(fit, rows(6)))
  }
  typed <- function(table, form) {
    list2DF(Map(function(x, name) {
      if (name %in% c("value", "outcome")) x <- write_numbers(x)
      if (inherits(x, "Date")) write_dates(x, form) else x
    }, table, names(table)))
  }
  expect_identical(run(typed), run(function(table, form) table))
})

test_that("a true doubt is refused, with code that gives each reading", {
  clean <- weekly_sales()[c(1:4, 9:12), ]
  for (form in c("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%Y %H:%M")) {
    x <- format(as.POSIXct(format(clean$day), "UTC"), form)
    typed <- replace(clean, "day", list(x))
    error <- expect_error(fit_sales(typed), class = "posl_error_column_type")
    expect_false(inherits(error, "posl_error_rows"))
    first <- if (startsWith(form, "%d")) "day" else "month"
    code <- sub(sprintf(".*`(as[^`]*)` if the %s.*", first), "\\1", conditionMessage(error))
    expect_identical(as.Date(eval(str2lang(code))), clean$day)
  }
  mixed <- transform(clean[c(1, 3), ], day = c("14/01/2024", "01/21/2024"))
  expect_refusal(fit_sales(mixed), "column_type")
  expect_refusal(fit_sales(transform(clean, n = paste0("2,", 401:408))), "outcome_type")
})

test_that("a date that is none is refused or skipped by itself", {
  clean <- weekly_sales()
  typed <- transform(as_typed(clean), day = replace(day, 9, "31/02/2023"))
  expect_refusal(fit_sales(typed), "rows")
  fit <- quietly(fit_sales(typed, control = posl_control(bad_rows = "skip")))
  expect_identical(fitted(fit)[-9], fitted(fit_sales(clean[-9, ])))
})

test_that("a change of notation warns, and leaves later doubts open", {
  clean <- weekly_sales()
  fit <- fit_sales(as_typed(clean[1:12, ]))
  later <- as_typed(clean, "%m/%d/%Y")
  expect_warning(fit <- update(fit, later[13:18, ]), "month first", class = "posl_warning_text")
  expect_identical(fitted(fit), fitted(fit_sales(clean[1:18, ])))
  expect_error(update(fit, later[19, ]), "may be", class = "posl_error_column_type")
})

test_that("years of two digits and a spreadsheet's serial dates are pointed out once", {
  clean <- weekly_sales()
  typed <- as_typed(clean, "%d/%m/%y")
  expect_message(fit <- fit_sales(typed[1:20, ]), "2023-09-05", class = "posl_message_years")
  expect_identical(fitted(expect_silent(update(fit, typed[21:30, ]))), fitted(fit_sales(clean)))
  serial <- transform(clean, day = as.double(day - as.Date("1899-12-30")))
  expect_message(fit_sales(serial), "2023-09-05", class = "posl_message_codes")
  expect_silent(fit_sales(serial, step = 7))
})

test_that("a column that is missing but for its case is offered", {
  clean <- weekly_sales()
  loud <- stats::setNames(clean, c("site", "Day", "n", "x"))
  expect_refusal(fit_sales(loud), "missing_column")
  hub <- make_hub()
  calls <- alist(
    Day = update(fit_sales(clean), loud), x = super_learner(n ~ X, clean),
    n = fit_sales(clean, formula = N ~ 1), as_of = combine_hub(hub, as_of = "As.Of")
  )
  for (meant in names(calls)) {
    expect_error(eval(calls[[meant]]), sprintf("Did you mean `%s`?", meant), fixed = TRUE)
  }
})
