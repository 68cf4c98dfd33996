data <- curve_data()
halves <- split(data, data$site == "a")

test_that("added moments give the fit of all the rows, whatever levels each part saw", {
  model <- y ~ past(x) + site + crew + log(load) + site:w
  path <- tempfile()
  saveRDS(moments(model, halves[[1]]), path)
  total <- readRDS(path) + moments(model, halves[[2]])
  whole <- lagcut(model, data)
  expect_same_fit(lagcut(total), whole, tolerance = 1e-6)
  expect_equal(predict(lagcut(total), data), fitted(whole), tolerance = 1e-6)
  expect_same_fit(lagcut(total, method = "average"), update(whole, method = "average"), 1e-6)
  expect_output(print(total), "lagcut moments")
})

test_that("a series splits with some history", {
  series <- series_data()
  total <- with(series, {
    moments(rain[1:120], flow[1:120], max_lag = 12) +
      moments(rain[103:240], flow[103:240], max_lag = 12, history = 18)
  })
  expect_same_fit(lagcut(total), lagcut(series$rain, series$flow, max_lag = 12), 1e-6)
})

test_that("rounds of moments give the binomial fit", {
  model <- y > median(data$y) ~ past(x)
  fit <- NULL
  for (round in 1:50) {
    parts <- lapply(halves, function(half) moments(model, half, family = binomial, current = fit))
    fit <- lagcut(Reduce(`+`, parts))
    if (!fit$pending) break
  }
  expect_same_fit(fit, lagcut(model, data, family = binomial), 1e-6)
})

test_that("passes over numbered parts give a panel's fit, wherever it is cut", {
  panel <- do.call(rbind, lapply(1:4, series_data, n = 60))
  panel$site <- rep(letters[1:4], each = 60)
  panel$flow <- panel$flow + rep(1:4, each = 60)
  parts <- list(panel[1:70, ], panel[0, ], panel[71:75, ], panel[76:240, ])
  model <- flow ~ past(rain, 8) + temp | site
  path <- tempfile()
  fit <- NULL
  while (is.null(fit) || fit$pending) {
    sums <- lapply(seq_along(parts), function(i) {
      moments(model, parts[[i]], time = date, group = site, trend = 4, part = i, current = fit)
    })
    saveRDS(quietly(lagcut(Reduce(`+`, sums))), path)
    fit <- readRDS(path)
    if (fit$pending) expect_output(print(fit), "pending")
  }
  whole <- quietly(lagcut(model, panel, time = date, group = site, trend = 4))
  expect_same_fit(fit, whole, 1e-6)
  expect_identical(fit$warnings, whole$warnings)
  expect_equal(predict(fit, panel), fitted(whole), tolerance = 1e-6)
})

test_that("numbered parts are checked for their order", {
  series <- series_data()[240:1, ]
  parts <- split(series, rep(1:2, each = 120))
  fit <- NULL
  while (is.null(fit) || fit$pending) {
    sums <- Map(function(rows, i) {
      moments(flow ~ past(rain, 8), rows, part = i, current = fit)
    }, parts, 1:2)
    fit <- quietly(lagcut(Reduce(`+`, sums)))
  }
  expect_true("order" %in% names(fit$warnings))
  expect_identical(fit$warnings, quietly(lagcut(flow ~ past(rain, 8), series))$warnings)
})

test_that("a pending fit says so, and goes on from a file", {
  series <- series_data()
  pass <- function(fit) {
    lagcut(moments(series$rain, series$flow, max_lag = 8, part = 1, current = fit))
  }
  fit <- pass(NULL)
  expect_output(print(fit), "pending")
  expect_refusal(total_effect(fit), "pending")
  path <- tempfile()
  write_lagcut(fit, path)
  expect_identical(pass(read_lagcut(path))$model, pass(fit)$model)
})

test_that("moments of different models do not add", {
  first <- moments(data$x, data$y)
  expect_refusal(first + moments(data$x, data$y, lags = 0:20), "moments")
  expect_refusal(first + 1, "only to other moments")
  curved <- lapply(halves, function(half) moments(y ~ past(x) + poly(load, 2), half))
  expect_refusal(curved[[1]] + curved[[2]], "poly\\(load, 2\\) depends on the data")
})

test_that("parts whose difftimes have different units do not add", {
  parts <- Map(function(half, unit) {
    half$wait <- as.difftime(half$load, units = unit)
    moments(y ~ past(x) + wait, half)
  }, halves, c("hours", "days"))
  expect_refusal(parts[[1]] + parts[[2]], "wait is a difftime in hours")
})
