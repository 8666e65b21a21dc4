# An adapter's model is used only as it comes back from storage, so that saving a fit changes
# nothing. What a package keeps behind a pointer does not come back.

# The model as a fit holds it. `arguments` are those that it was fitted with.
stored_model <- function(object, settings, arguments) {
  packed <- pack_model(object)
  if (length(packed$samplers) > 0) {
    for (sampler in packed$samplers) sampler$storeState()
    packed <- pack_model(object)
  }
  if (packed$pointers) check_survives(object, packed$bytes, settings, arguments)
  if (isTRUE(about_adapter(settings)$bytes)) packed$bytes else object
}

# The model's `bytes`, whether it has `pointers`, and the `samplers` of dbarts anywhere within it.
# These copy their trees into R only when they are asked to.
pack_model <- function(object) {
  found <- new.env(parent = emptyenv())
  found$pointers <- FALSE
  found$samplers <- list()
  bytes <- serialize(object, NULL, refhook = function(reference) {
    if (!is.environment(reference)) {
      found$pointers <- TRUE
    } else if (is_sampler(reference)) {
      found$samplers[[rlang::obj_address(reference)]] <- reference$.self
    }
    NULL
  })
  list(bytes = bytes, pointers = found$pointers, samplers = found$samplers)
}

is_sampler <- function(env) inherits(get0(".self", env, inherits = FALSE), "dbartsSampler")

# Compares forecasts of some training rows before and after storing, with the same random numbers.
check_survives <- function(object, bytes, settings, arguments) {
  x <- arguments$x[spaced_places(nrow(arguments$x), 10), , drop = FALSE]
  if (isTRUE(about_adapter(settings)$series)) x <- x[nrow(x), seq_len(settings$user$window)]
  rng <- save_rng()
  forecast <- function(model) {
    on.exit(restore_rng(rng))
    as.double(call_adapter("predict", settings, list(model = model, x = x, tau = arguments$tau)))
  }
  before <- forecast(object)
  after <- tryCatch(forecast(unserialize(bytes)), error = function(e) NULL)
  tolerance <- 1e-6 * if (is.factor(arguments$y)) 1 else stats::sd(arguments$y)
  same <- identical(is.na(before), is.na(after)) &&
    !any(abs(before - after) > tolerance, na.rm = TRUE)
  if (!same) {
    stop(
      "Its model does not survive being stored, since its package keeps a part of it outside R. ",
      "Choose another engine or learner."
    )
  }
}
