# The default posl() on many subjects of 100 rows, and one row's cost with many of them alive.
formula <- y ~ lags(y, 1:3) + age
panel_of <- function(subjects) sim_panel(subjects, 100, 0.6)[c("id", "time", "y", "age")]
fit_of <- function(panel) posl(formula, panel, "id", "time")
megabytes <- function(x) length(serialize(x, NULL, xdr = FALSE)) / 2^20

set.seed(1)
panel <- panel_of(1e4)
few <- seconds(function() fit_of(panel), 3, budget = 20)
panel <- panel_of(1e5)
many <- system.time(fit <- fit_of(panel))[["elapsed"]]
peak <- peak_megabytes()
record("100,000 subjects x 100", many, "posl, 10,000 subjects", few, at_most = 12, unit = "s")
record(
  "Its peak memory", peak, "Input plus output", megabytes(panel) + megabytes(fit),
  at_most = 3,
  unit = "MB"
)

# Forecasts and then learns a new row of each of 100 subjects in turn.
serve <- function(fit) {
  rows <- lapply(1:100, function(id) data.frame(id, time = 100 + id, y = 0, age = 50))
  force(fit)
  function() {
    for (row in rows) {
      predict(fit, row)
      fit <- update(fit, row)
    }
  }
}
rows <- as.data.frame(matrix(rnorm(500), 100))
row <- rows[1, ]
times <- in_turns(
  serve(fit), serve(fit_of(panel_of(100))),
  function() for (i in 1:100) predict(lm(V1 ~ V2 + V3 + V4 + V5, rows), row),
  times = 5
) / 100
task <- "One row's predict() and update(), 100,000 subjects"
record(task, times[1], "posl, 100 subjects", times[2], at_most = 2)
record(task, times[1], "lm() and predict(), 100 rows", times[3], at_most = 1)
