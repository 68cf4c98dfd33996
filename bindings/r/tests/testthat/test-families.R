data <- curve_data(400)
data$line <- straight_design(data$x)
risk <- drop(scale(data$y))
data$sick <- runif(400) < plogis(risk)
data$cases <- rbinom(400, 5, plogis(risk))
data$count <- rpois(400, data$load * exp(risk / 2))

test_that("with a straight slope, each family is glm()", {
  expect_like_glm <- function(model, family) {
    ours <- straight_fit(update(model, ~ . + past(x)), data, family = family)
    theirs <- glm(update(model, ~ . + line), family, data)
    expect_equal(predict(ours, data), unname(fitted(theirs)), tolerance = 1e-4)
    expect_equal(predict(ours, data, "link"), unname(predict(theirs)), tolerance = 1e-4)
    expect_equal(predict(ours, type = "link"), unname(predict(theirs)), tolerance = 1e-4)
    for (type in c("response", "pearson", "deviance")) {
      expect_equal(residuals(ours, type), unname(residuals(theirs, type)), tolerance = 1e-4)
    }
    expect_equal(AIC(ours), AIC(theirs), tolerance = 1e-4)
  }
  expect_like_glm(sick ~ site, binomial)
  expect_like_glm(cbind(cases, 5 - cases) ~ load, binomial())
  expect_like_glm(count ~ site + offset(log(load)), "poisson")
  expect_like_glm(count ~ load, quasipoisson)
})

test_that("a factor's first level is failure", {
  logical <- lagcut(sick ~ past(x), data, family = "binomial")
  data$state <- factor(ifelse(data$sick, "ill", "well"), c("well", "ill"))
  expect_same_fit(lagcut(state ~ past(x), data, family = binomial), logical)
  expect_same_fit(lagcut(data$x, data$state, family = binomial), logical)
})

test_that("families that are not supported are refused", {
  expect_refusal(lagcut(sick ~ past(x), data, family = binomial("probit")), "logit.*probit")
  expect_refusal(lagcut(count ~ past(x), data, family = Gamma), "Gamma")
  expect_refusal(lagcut(site ~ past(x), data, family = binomial), "two levels")
  expect_refusal(lagcut(site ~ past(x), data), "\"site\"")
  expect_refusal(lagcut(replace(count, 7, -1) ~ past(x), data, family = poisson), "row 7")
})

test_that("trials are not counted as identical rows", {
  expect_refusal(
    lagcut(cbind(cases, 5 - cases) ~ past(x), data, family = binomial, weighting = "frequency"),
    "cbind"
  )
})

test_that("with a straight slope, the negative binomial is that of MASS", {
  skip_if_not_installed("MASS")
  data$count <- rnbinom(400, size = 3, mu = 5 * exp(risk / 2))
  expect_like <- function(ours, theirs, tolerance) {
    expect_equal(predict(ours, type = "link"), unname(predict(theirs)), tolerance = tolerance)
    for (type in c("pearson", "deviance")) {
      expect_equal(residuals(ours, type), unname(residuals(theirs, type)), tolerance = tolerance)
    }
    expect_equal(attr(logLik(ours), "df"), attr(logLik(theirs), "df"), tolerance = 1e-3)
    expect_equal(AIC(ours), AIC(theirs), tolerance = 1e-4)
  }
  family <- MASS::negative.binomial(10 / 3)
  fixed <- straight_fit(count ~ past(x) + load, data, family = family)
  expect_equal(fixed$shape, 10 / 3, tolerance = 1e-14)
  expect_equal(family(fixed)$family, family$family)
  expect_like(fixed, glm(count ~ line + load, family, data), 1e-4)
  free <- straight_fit(count ~ past(x) + load, data, family = "negative_binomial")
  expect_like(free, MASS::glm.nb(count ~ line + load, data), 0.01)
  expect_refusal(lagcut(count ~ past(x), data, family = family, shape = 2), "twice")
  expect_refusal(lagcut(count ~ past(x), data, family = MASS::negative.binomial(2, "sqrt")), "sqrt")
})
