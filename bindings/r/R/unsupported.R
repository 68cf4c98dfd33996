# What lm() offers and a fit cannot. Each says what to use instead.

# The default method would take the engine's bytes, in `model`, for the frame.
model.frame.lagcut <- function(formula, ...) stop_input("a fit keeps no model frame; use its data")

model.matrix.lagcut <- function(object, ...) stop_input("a fit keeps no model matrix; use its data")

anova.lagcut <- function(object, ...) {
  stop_input(
    "anova() does not apply, as the cutoff is chosen from the data; summary() gives p_effect for ",
    "each history and a test for each covariate"
  )
}

extractAIC.lagcut <- function(fit, scale, k = 2, ...) {
  stop_input("step(), add1() and drop1() are not supported; compare fits with update() and AIC()")
}

simulate.lagcut <- function(object, nsim = 1, seed = NULL, ...) {
  stop_input("simulate() is not supported; the option bootstrap refits on simulated responses")
}
