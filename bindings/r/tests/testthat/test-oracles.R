# Cubic B-splines on equal intervals of the lags 0 to 1, their integrals against curves by the
# trapezoid rule, and their roughness by Simpson's, which is exact for it.
spline_design <- function(x, intervals) {
  basis <- function(t, derivative = 0) {
    knots <- c(0, 0, 0, 0:intervals / intervals, 1, 1, 1)
    splines::splineDesign(knots, t, 4, rep(derivative, length(t)))
  }
  lags <- as.numeric(colnames(x))
  second <- basis(seq(0, 1, length.out = 2 * intervals + 1), 2)
  simpson <- c(1, rep(c(4, 2), intervals)[-2 * intervals], 1) / (6 * intervals)
  list(
    u = x %*% ((c(diff(lags), 0) + c(0, diff(lags))) / 2 * basis(lags)), basis = basis,
    roughness = crossprod(second, simpson * second)
  )
}

set_data <- function(sets, size) {
  set.seed(2)
  n <- sets * size
  data <- data.frame(set = rep(seq_len(sets), each = size), z = rnorm(n), wet = rbinom(n, 1, 0.4))
  data$x <- matrix(rnorm(n * 11), n, dimnames = list(NULL, 0:10 / 10))
  data$link <- drop(data$x %*% (10:0 / 30)) + 0.5 * data$z - 0.4 * data$wet
  data
}

with_cases <- function(data, cases) {
  ranks <- ave(-data$link + log(rexp(nrow(data))), data$set, FUN = rank)
  data$y <- as.numeric(ranks <= cases)
  data
}

unpenalised <- function(formula, data, ...) {
  lagcut(formula, data, method = "spline", intervals = 2, smoothing = 1e-12, ...)
}

expect_covariates <- function(ours, theirs, se = TRUE) {
  terms <- c("z", "wet")
  testthat::expect_equal(coef(ours)[terms], coef(theirs)[terms], tolerance = 1e-4)
  if (se) {
    expected <- sqrt(diag(vcov(theirs)))[terms]
    testthat::expect_equal(coef(summary(ours))[terms, "se"], expected, tolerance = 1e-4)
  }
}

# clogit() is this call, but needs its package attached.
conditional_logit <- function(data) {
  data$u <- spline_design(data$x, 2)$u
  model <- survival::Surv(0 * y + 1, y) ~ u + z + wet + strata(set)
  environment(model) <- asNamespace("survival")
  survival::coxph(model, data, ties = "exact")
}

test_that("matched sets are conditional logistic regression", {
  skip_if_not_installed("survival")
  model <- y ~ past(x) + z + wet | set
  data <- with_cases(set_data(120, 4), 1)
  theirs <- conditional_logit(data)
  expect_covariates(quietly(unpenalised(model, data, family = poisson)), theirs)
  expect_covariates(quietly(unpenalised(model, data, family = binomial)), theirs)
  data <- with_cases(set_data(80, 6), rep(rep_len(1:3, 80), each = 6))
  ours <- quietly(unpenalised(model, data, family = binomial))
  expect_covariates(ours, conditional_logit(data), se = FALSE)
})

test_that("a set for each time is Cox's model with Breslow's ties", {
  skip_if_not_installed("survival")
  data <- set_data(150, 12)
  data$stop <- rep(1:12, 150)
  data$y <- rbinom(nrow(data), 1, plogis(data$link - 2.8))
  data <- data[ave(data$y, data$set, FUN = cumsum) == data$y, ]
  data$u <- spline_design(data$x, 2)$u
  theirs <- survival::coxph(survival::Surv(stop - 1, stop, y) ~ u + z + wet, data, ties = "breslow")
  ours <- quietly(unpenalised(y ~ past(x) + z + wet | stop, data, family = poisson))
  expect_covariates(ours, theirs)
})

# The same penalised fit by both programs. `fixed` is the rest of the design.
both_fits <- function(formula, fixed, data, family) {
  design <- spline_design(data$x, 5)
  columns <- cbind(model.matrix(fixed, data), design$u)
  spline <- ncol(columns) - 7:0
  penalty <- matrix(0, ncol(columns), ncol(columns))
  penalty[spline, spline] <- nrow(data) * design$roughness
  list(
    ours = suppressWarnings(
      lagcut(formula, data, family = family, method = "spline", intervals = 5, smoothing = 1e-6)
    ),
    theirs = mgcv::gam(
      y ~ columns - 1, data = list(y = data$y, columns = columns), family = family,
      paraPen = list(columns = list(penalty, sp = 1e-6)),
      control = mgcv::gam.control(epsilon = 1e-12)
    ),
    spline = spline, basis = design$basis
  )
}

for (family in c("gaussian", "poisson")) {
  data <- set_data(12, 25)
  link <- data$link + data$set / 6
  data$y <- if (family == "gaussian") rnorm(300, link) else rpois(300, exp(link))

  test_that(paste("absorbed groups are mgcv's dummies:", family), {
    skip_if_not_installed("mgcv")
    fits <- both_fits(y ~ past(x) + z + wet | set, ~ z + wet + factor(set), data, family)
    expected <- unname(coef(fits$theirs)[c(2:3, fits$spline)])
    expect_equal(unname(coef(fits$ours)[-1]), expected, tolerance = 1e-6)
    expect_equal(fitted(fits$ours), unname(fitted(fits$theirs)), tolerance = 1e-6)
  })

  test_that(paste("a spline's covariance and standard errors are mgcv's:", family), {
    skip_if_not_installed("mgcv")
    fits <- both_fits(y ~ past(x) + z + wet, ~ z + wet, data, family)
    covariance <- unname(vcov(fits$theirs))
    expect_equal(unname(vcov(fits$ours)), covariance, tolerance = 1e-6)
    basis <- fits$basis(c(0.1, 0.5))
    expect_equal(
      unname(vcov(fits$ours, t = c(0.1, 0.5))[4:5, 4:5]),
      basis %*% covariance[fits$spline, fits$spline] %*% t(basis), tolerance = 1e-6
    )
    for (type in c("link", "response")) {
      ours <- predict(fits$ours, data, type, se.fit = TRUE)
      theirs <- predict(fits$theirs, type = type, se.fit = TRUE)
      expect_equal(ours$fit, as.vector(theirs$fit), tolerance = 1e-6)
      expect_equal(ours$se.fit, as.vector(theirs$se.fit), tolerance = 1e-6)
    }
  })
}
