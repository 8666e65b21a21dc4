# The user's random number stream, to be put back when our own seeds have done their work.
save_rng <- function() list(seed = rng_state(), kind = RNGkind())

rng_state <- function() globalenv()[[".Random.seed"]]

restore_rng <- function(saved) {
  global <- globalenv()
  if (!is.null(saved$seed)) {
    global[[".Random.seed"]] <- saved$seed
    return(invisible())
  }
  # R warns again about an outdated kind that the user chose.
  suppressWarnings(do.call(RNGkind, as.list(saved$kind)))
  rm(".Random.seed", envir = global)
}

# A seed that depends only on what is being computed, and not on when or where.
seed_for <- function(batch, learner, subject, step, purpose = "fit") {
  step <- sprintf("%.0f", step)
  text <- paste(batch$seed, learner$id, batch$horizon, subject, step, purpose, sep = "\r")
  set.seed(core_hash(enc2utf8(text)), "Mersenne-Twister", "Inversion", "Rejection")
}
