data <- curve_data()
data$line <- straight_design(data$x)
ours <- straight_fit(y ~ past(x) + load, data, weights = w, subset = -1)
theirs <- lm(y ~ line + load, data, weights = w, subset = -1)

test_that("accessors give what they give for lm()", {
  expect_equal(df.residual(ours), df.residual(theirs), tolerance = 1e-4)
  expect_equal(unname(weights(ours)), weights(theirs))
  expect_equal(case.names(ours), case.names(theirs))
  expect_equal(labels(ours), c("past(x)", "load"))
  expect_equal(variable.names(ours)[1:3], c("(Intercept)", "load", "x.1"))
})

test_that("what a fit cannot give is refused", {
  expect_refusal(anova(ours), "p_effect")
  expect_refusal(drop1(ours), "AIC")
  expect_refusal(simulate(ours), "bootstrap")
  expect_refusal(model.matrix(ours), "no model matrix")
  expect_refusal(update(lagcut(data$x, data$y), . ~ . + load), "no formula")
  expect_refusal(weights(ours, "working"), "prior")
  expect_refusal(fitted(ours, newdata = data), "newdata")
  expect_refusal(residuals(ours, kind = "pearson"), "kind")
  expect_refusal(logLik(ours, REML = TRUE), "REML")
})
