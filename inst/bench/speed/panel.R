# The default posl() on the ICU task, beside one lm() of the same lags on all rows.
icu <- read_icu(data_folder())
fit <- fit_icu(icu)
record("The ICU task, peak memory", peak_megabytes(), "Bound", 500, at_most = 1, unit = "MB")

icu <- icu[order(icu$id, icu$minute), ]
for (k in 1:3) icu[[paste0("lag", k)]] <- lag_within(icu$map, icu$id, k)
times <- in_turns(
  function() fit_icu(icu), function() lm(map ~ lag1 + lag2 + lag3 + age, icu),
  times = 7
)
record("The ICU task, 141,650 rows", times[1], "lm()", times[2], at_most = NA)
record(
  "The ICU task, 141,650 rows", times[1], "1 s, or 10 lm()", max(1, 10 * times[2]),
  at_most = 1
)
