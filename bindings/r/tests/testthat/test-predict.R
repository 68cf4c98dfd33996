data <- curve_data()

test_that("the arguments of predict.lm() work or say why not", {
  fit <- lagcut(y ~ past(x), data)
  expect_equal(
    predict(fit, data, se.fit = FALSE, interval = "none", na.action = na.pass), fitted(fit)
  )
  expect_equal(predict(fit, threads = 1), fitted(fit))
  expect_refusal(predict(fit, se.fit = TRUE), "no standard errors")
  expect_refusal(predict(fit, data, interval = "prediction", level = 0.9), "no standard errors")
  expect_refusal(predict(fit, data, na.action = na.omit), "na.pass")
  expect_refusal(predict(fit, data, level = 0.9), "unknown argument \"level\"")
})
