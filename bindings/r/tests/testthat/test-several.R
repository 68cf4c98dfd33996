data <- series_data(400)
data$noise <- rnorm(400)
data$flow <- data$flow + drop(lag_matrix(data$temp, 3) %*% c(2, 3, 2, 1))
fit <- quietly(lagcut(
  flow ~ past(rain, max_lag = 15) + past(temp, max_lag = 10) + past(noise, max_lag = 10), data
))

test_that("each history has its own results, by name", {
  names <- c("rain", "temp", "noise")
  expect_named(cutoff(fit), names)
  expect_equal(rownames(confint(fit)), names)
  expect_equal(lengths(slope(fit)), c(rain = 16, temp = 11, noise = 11))
  expect_equal(slope(fit, curve = "noise"), rep(0, 11))
  expect_equal(cutoff(fit, "temp"), cutoff(fit)[["temp"]])
  expect_equal(total_effect(fit)$effect, c(21, 9, 0), tolerance = 0.05)
  expect_refusal(slope(fit, curve = "snow"), "snow")
})

test_that("the intervals that a fit holds are those of its table", {
  expect_identical(confint(fit), confint(fit, level = 0.95 + 1e-12))
})

test_that("a table of series with options by name is the same model", {
  spans <- c(temp = 10, rain = 15, noise = 10)
  by_table <- quietly(lagcut(data[c("rain", "temp", "noise")], data$flow, max_lag = spans))
  expect_same_fit(by_table, fit)
  expect_equal(predict(by_table, data), fitted(fit))
  expect_refusal(lagcut(data["rain"], data$flow, max_lag = list(snow = 3)), "snow")
})

test_that("a list of matrices is several curves", {
  a <- simulate_curves(n = 200, seed = 1, points = 21)
  b <- simulate_curves(n = 200, seed = 2, points = 16)
  curves <- list(a = unname(a$x), b = unname(b$x))
  y <- a$y + b$signal
  by_list <- lagcut(curves, y, lags = list(b = b$lags, a = a$lags))
  expect_same_fit(by_list, lagcut(y ~ past(a$x) + past(b$x)))
  expect_equal(predict(by_list, rev(curves)), fitted(by_list))
  expect_refusal(predict(by_list, curves["a"]), "no column \"b\"")
})

test_that("one table serves several curves only where their lags have different names", {
  a <- simulate_curves(n = 200, seed = 1, points = 11)
  b <- simulate_curves(n = 200, seed = 2, points = 11)
  alike <- quietly(lagcut(list(a = a$x, b = b$x), a$y + b$signal))
  expect_refusal(predict(alike, as.data.frame(a$x)), "no column \"a\"")
  curves <- list(a = data.frame(a = unname(a$x)), b = data.frame(b = unname(b$x)))
  apart <- quietly(lagcut(curves, a$y + b$signal, lags = a$lags))
  expect_equal(predict(apart, rev(cbind(curves$a, curves$b))), fitted(apart))
})
