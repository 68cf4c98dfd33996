data <- curve_data()

test_that("the arguments of predict.lm() work or say why not", {
  fit <- lagcut(y ~ past(x), data)
  expect_equal(
    predict(fit, data, se.fit = FALSE, interval = "none", na.action = na.pass), fitted(fit)
  )
  expect_equal(predict(fit, threads = 1), fitted(fit))
  expect_refusal(predict(fit, data, interval = "tolerance"), "confidence")
  expect_refusal(predict(fit, data, na.action = na.omit), "na.pass")
  expect_refusal(predict(fit, data, level = 0.9), "level needs interval")
})

test_that("a formula's transformation is never skipped", {
  series <- series_data()
  fit <- quietly(lagcut(flow ~ past(log(rain), max_lag = 10), series))
  expect_refusal(predict(fit, series$rain), "computes log\\(rain\\)")
  expect_equal(predict(fit, series["rain"]), fitted(fit))
  fit <- lagcut(y ~ past(x) + log(load), data)
  expect_refusal(predict(fit, data$x, covariates = data$load), "computes log\\(load\\)")
  fit <- lagcut(data$y ~ past(data$x) + data$load)
  expect_equal(predict(fit, data$x, covariates = data$load), fitted(fit))
})

test_that("new data on another scale is refused, and a matrix's columns go by name", {
  data$day <- as.Date("2020-01-01") + seq_len(nrow(data))
  data$wait <- as.difftime(data$load, units = "hours")
  data$both <- cbind(a = data$w, b = sin(data$w))
  fit <- lagcut(y ~ past(x) + day + wait + wet * both, data)
  changed <- function(...) predict(fit, replace(data, ...names(), list(...)))
  expect_refusal(changed(day = as.POSIXct(data$day)), "\"day\" held dates.*timestamps")
  expect_equal(changed(wait = `units<-`(data$wait, "mins")), fitted(fit))
  expect_refusal(changed(wet = 5 * data$wet), "\"wet\" held TRUE or FALSE")
  expect_true(all(is.na(changed(day = NA))))
  expect_equal(changed(both = data$both[, 2:1]), fitted(fit))

  series <- transform(series_data(), elapsed = date - date[1])
  fit <- lagcut(flow ~ past(rain, max_lag = 10), series, time = elapsed)
  units(series$elapsed) <- "hours"
  expect_equal(predict(fit, series), fitted(fit))
})

test_that("columns that share a name are found again", {
  series <- series_data()
  trend <- lagcut(flow ~ past(rain, max_lag = 10) + date, series, time = date)
  path <- tempfile()
  write_lagcut(trend, path)
  expect_equal(predict(read_lagcut(path), series), fitted(trend))

  place <- data.frame(x = data$load, y = data$w)
  fit <- lagcut(data$x, data$y, covariates = place)
  expect_equal(predict(fit, data$x, covariates = place[2:1]), fitted(fit))
})

test_that("the engine judges the roles that are given, as it does for Python", {
  fit <- lagcut(y ~ past(x), data)
  expect_equal(predict(fit, data, offset = data$w), fitted(fit) + data$w)
  expect_refusal(predict(fit, data, time = data$w), "time does not apply")
  expect_refusal(predict(fit, data, absorb = data$site), "absorb")
  expect_refusal(predict(fit, data$x, covariates = data["load"]), "the model has 0")
})

test_that("a plot of new curves finds their lags by name", {
  fit <- lagcut(data$x, data$y)
  marks <- function(x) figure_marks(fit, "curves", data = x)
  expect_equal(marks(data$x[, rev(seq_len(ncol(data$x)))]), marks(data$x))
})

test_that("a variable is missing only where it is looked for and not found", {
  spare <- list(e = data$load)
  expect_refusal(lagcut(y ~ past(x) + log(e), data), "no column \"e\"")
  expect_refusal(lagcut(y ~ past(x), data, weights = abs(e)), "no column \"e\"")
  expect_error(lagcut(y ~ past(x) + rep(spare$e, -1), data), class = "simpleError")
})
