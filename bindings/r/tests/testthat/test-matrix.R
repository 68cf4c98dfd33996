simulated <- simulate_curves(n = 150, seed = 1, points = 21)
x <- simulated$x
y <- simulated$y
lags <- simulated$lags
fit <- lagcut(x, y, lags)

test_that("the interval holds the true cutoff, and the slope is zero past the estimate", {
  interval <- confint(fit, "cutoff")
  expect_equal(dimnames(interval), list("cutoff", c("2.5 %", "97.5 %")))
  expect_true(interval[1] <= 0.5 && 0.5 <= interval[2])
  expect_true(all(slope(fit)[lags >= cutoff(fit)] == 0))
  expect_gt(slope(fit, 0.25), 0.5)
  expect_identical(slope(fit, -1), NA_real_)
  expect_length(slope(fit, numeric()), 0)
  expect_lt(diff(confint(fit, level = 0.5)[1, ]), diff(interval[1, ]))
})

test_that("fitted values are the intercept plus the integral of curve times slope", {
  weights <- c(0.5, rep(1, 19), 0.5) / 20
  expect_equal(fitted(fit), fit$intercept + drop(x %*% (weights * slope(fit))))
  expect_equal(residuals(fit), y - fitted(fit))
  expect_equal(predict(fit, x), fitted(fit))
  expect_equal(predict(fit, x[3, ]), fitted(fit)[3])
  expect_equal(predict(fit, x[, 21:1]), fitted(fit))
  expect_equal(predict(fit, data.frame(x, other = "a")), fitted(fit))
  expect_length(predict(fit, x[0, ]), 0)
})

test_that("the coefficients are those of the B-splines on the knots", {
  knots <- fit$curves$x$knots
  basis <- splines::splineDesign(c(0, 0, 0, knots, 1, 1, 1), lags)
  expect_equal(drop(basis %*% coef(fit)[-1]), slope(fit))
  expect_equal(names(coef(fit))[1:2], c("(Intercept)", "x.1"))
})

test_that("every form of the same curves gives the same fit", {
  expect_same_fit(lagcut(x, y), fit)
  expect_same_fit(lagcut(unname(x), matrix(y), lags), fit)
  expect_same_fit(lagcut(x[, 21:1], y, rev(lags)), fit)
  expect_same_fit(lagcut(as.data.frame(x), data.frame(y)), fit)
  expect_same_fit(lagcut(I(x), ts(y)), fit)
  whole <- round(100 * x)
  expect_same_fit(lagcut(`storage.mode<-`(whole, "integer"), y), lagcut(whole, y))
  expect_equal(cutoff(lagcut(unname(x), y)), 20 * cutoff(fit))
})

test_that("repeated column names do not confuse the fitted values", {
  expect_equal(fitted(lagcut(`colnames<-`(x, rep("a", 21)), y, lags)), fitted(fit))
})

test_that("lags reach the engine to the last bit", {
  thirds <- (0:20) / 3 + pi
  expect_identical(lagcut(unname(x), y, thirds)$curves$x$lags, thirds)
})

test_that("names that read.csv() has changed are never misread in silence", {
  expect_same_fit(lagcut(data.frame(x), y), fit)
  expect_warning(lagcut(data.frame(unname(x)), y), "X1, X2", class = "lagcut_lag_names_warning")
  expect_same_fit(lagcut(data.frame(unname(x)), y, lags), fit)
  expect_refusal(lagcut(data.frame(`colnames<-`(x, -lags)), y), "X.0.05.*check.names")
  expect_refusal(lagcut(data.frame(X = seq_along(y), x), y), "\"X\"")
})

test_that("the log-likelihood counts parameters as lm() does", {
  data <- curve_data()
  ours <- straight_fit(y ~ past(x) + load, data)
  theirs <- lm(y ~ straight_design(x) + load, data)
  expect_equal(attr(logLik(ours), "df"), attr(logLik(theirs), "df"), tolerance = 1e-4)
  expect_equal(BIC(ours), BIC(theirs), tolerance = 1e-5)
  expect_equal(sigma(ours), sigma(theirs), tolerance = 1e-4)
  expect_equal(confint(ours, "load"), confint(theirs, "load"), tolerance = 1e-3)
})

test_that("update() and printing work", {
  expect_equal(update(fit, method = "average")$method, "average")
  expect_output(print(fit), "lagcut\\(x = x, y = y, lags = lags\\).*p_effect")
  expect_output(print(summary(fit)), "[Cc]utoff")
  expect_lt(length(capture.output(do.call(lagcut, list(x, y)))), 15)
})

test_that("bad input is a classed error that names the cause", {
  expect_refusal(model.frame(lagcut(x, y)), "no model frame")
  expect_refusal(lagcut(x, y[-1]), "y has 149 values but X has 150 rows")
  expect_refusal(lagcut(x, y, lags[-1]), "lags has 20 values")
  expect_refusal(lagcut(replace(x, 17, NA), y), "row 17")
  expect_refusal(lagcut(x, y, metod = "spline"), "method")
  expect_refusal(lagcut(x, y, gamma = NA), "gamma")
  expect_refusal(lagcut(x, y, gamma = mean), "gamma")
  expect_refusal(lagcut(x, y, gamma = 0.2, gamma = 0.3), "twice")
  expect_refusal(lagcut(x), "response")
  expect_refusal(lagcut(y, y), "max_lag")
  expect_refusal(lagcut(x[, 0], y), "no columns")
  expect_refusal(lagcut(x, as.list(y)), "not a list")
  expect_refusal(lagcut(x, cbind(y, y)), "one column")
  expect_refusal(lagcut(format(x, decimal.mark = ","), y), "decimal comma")
  expect_refusal(predict(fit, unname(x)[, -1]), "20")
  expect_refusal(predict(fit, new_data = x), "new_data")
  expect_refusal(cutoff(lm(y ~ 1)), "lagcut\\(\\)")
})

test_that("the engine's warnings are classed and kept", {
  set.seed(1)
  condition <- expect_warning(noise <- lagcut(x, rnorm(150)), class = "lagcut_warning")
  expect_s3_class(condition, paste0("lagcut_", condition$code, "_warning"))
  expect_equal(noise$warnings[[condition$code]], conditionMessage(condition))
  expect_equal(cutoff(noise), 0)
})

test_that("a saved model predicts the same, and a damaged one is refused", {
  path <- tempfile("mod\u00e8le")
  if (!l10n_info()[["UTF-8"]]) path <- tempfile()
  write_lagcut(fit, path)
  loaded <- read_lagcut(path)
  expect_identical(predict(loaded, x), fitted(fit))
  expect_identical(band(loaded), band(fit))
  expect_refusal(fitted(loaded), "no rows")

  writeBin(head(readBin(path, "raw", 1e7), -50), path)
  expect_error(read_lagcut(path), class = "lagcut_format_error")
  expect_error(read_lagcut(tempfile()), class = "lagcut_io_error")
  expect_error(write_lagcut(fit, file.path(tempfile(), "a")), class = "lagcut_io_error")
  fit$model <- NULL
  expect_error(slope(fit), class = "lagcut_error")
})

test_that("a matrix of doubles is not copied", {
  large <- simulate_curves(n = 40000, seed = 1)
  renamed <- large$x
  colnames(renamed) <- make.names(colnames(renamed))
  extra_cells <- function(code) {
    before <- gc(reset = TRUE)["Vcells", "used"]
    force(code)
    gc()["Vcells", "max used"] - before
  }
  expect_lt(extra_cells(lagcut(large$x, large$y)), length(large$x) / 4)
  expect_lt(extra_cells(lagcut(renamed, large$y)), length(large$x) / 4)
  expect_lt(extra_cells(lagcut(y ~ past(x), large)), length(large$x) / 4)
})

test_that("dates are not lags, which run the other way", {
  expect_refusal(lagcut(x, y, lags = as.Date("2020-01-01") + 0:20), "how long ago")
})
