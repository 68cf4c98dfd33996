test_that("| state + year gives state and year effects, as lm's dummies do", {
  guns <- shared_data("guns.csv")
  fit <- quietly(lagcut(
    log(violent) ~ past(law, 5) | state + year, guns,
    group = state, time = year, ar = 0, method = "spline", smoothing = 1e-12, degree = 1,
    intervals = 5
  ))
  earlier <- function(lag) ave(guns$law, guns$state, FUN = function(x) c(rep(NA, lag), x)[1:23])
  lags <- vapply(0:5, earlier, numeric(nrow(guns)))
  dummies <- lm(log(violent) ~ lags + state + factor(year), guns, na.action = na.exclude)
  expect_equal(deviance(fit), deviance(dummies), tolerance = 1e-6)
  expect_equal(predict(fit, guns), fitted(dummies), tolerance = 1e-6, ignore_attr = TRUE)
  expect_output(print(summary(fit)), "state + year: additive intercepts", fixed = TRUE)
  expect_refusal(update(fit, additive = FALSE), "additive")
})
