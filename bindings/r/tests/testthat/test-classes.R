data <- series_data()
fit <- lagcut(flow ~ past(rain, max_lag = 12), data, time = date)
lags_of <- function(fit) fit$curves[[1]]$lags

test_that("one number after a series is its max_lag, and several are a curve's lags", {
  for (span in list(12, "12 days", as.difftime(12, units = "days"))) {
    expect_same_fit(lagcut(flow ~ past(rain, span), data, time = date), fit)
  }
  expect_equal(lags_of(quietly(lagcut(flow ~ past(rain, 12, min_lag = 2), data))), 2:12)
  expect_equal(lags_of(lagcut(flow ~ past(rain, NULL, 12), data)), 0:12)
  expect_equal(lags_of(lagcut(y ~ past(x, 2 * 0:20), curve_data())), 2 * 0:20)
  expect_refusal(lagcut(flow ~ past(rain, lags = 12), data), "max_lag")
})

test_that("zoo and xts series must cover the same times", {
  skip_if_not_installed("xts")
  for (series in list(zoo::zoo, xts::xts)) {
    rain <- series(data$rain, data$date)
    flow <- series(data$flow, data$date)
    expect_same_fit(lagcut(rain, flow, max_lag = 12), fit)
    late <- series(data$flow, data$date + 3)
    expect_refusal(lagcut(rain, late, max_lag = 12), "row 1 is 2020-01-02 and 2020-01-05")
    expect_refusal(lagcut(flow ~ past(rain, 12) + late), "rain and late cover different times")
    expect_refusal(lagcut(rain, flow, weights = late, max_lag = 12), "different times")
    expect_refusal(
      lagcut(rain, flow[7 * 1:30], max_lag = 12), "240 and 30 rows.*every day.*histories"
    )
    stamped <- series(data$flow, as.POSIXct(paste(data$date, "00:30"), tz = "Asia/Tokyo"))
    expect_same_fit(lagcut(rain, stamped, max_lag = 12), fit)
  }
  monthly <- ts(data$rain, start = 2000, frequency = 12)
  flow <- zoo::as.zoo(ts(data$flow, start = 2000, frequency = 12))
  expect_same_fit(lagcut(monthly, flow, max_lag = 12), fit)
  expect_refusal(lagcut(stats::lag(monthly), flow, max_lag = 12), "different times")
})

test_that("an index can be the time", {
  skip_if_not_installed("xts")
  gappy <- data[-(100:104), ]
  expected <- lagcut(flow ~ past(rain, 12), gappy, time = date)
  for (series in list(zoo::zoo, xts::xts)) {
    table <- series(gappy[c("rain", "flow")], gappy$date)
    rain <- table$rain
    flow <- table$flow
    by_formula <- lagcut(flow ~ past(rain, 12), table, time = "index")
    by_vectors <- lagcut(rain, flow, max_lag = 12, time = "index")
    expect_equal(unname(predict(by_formula, table)), fitted(expected), ignore_attr = TRUE)
    expect_equal(unname(predict(by_vectors, rain)), fitted(expected), ignore_attr = TRUE)
    expect_same_fit(lagcut(flow ~ past(rain, 12), time = time(rain)), expected)
    expect_match(drawn_text(plot(by_formula, "curves")), "index\\|rain")
    expect_match(drawn_text(plot(by_vectors, "curves")), "index\\|rain")
  }
  expect_refusal(lagcut(data$rain, data$flow, max_lag = 12, time = "index"), "zoo")
})

test_that("months and quarters take durations, and a number stays in years", {
  skip_if_not_installed("zoo")
  data$month <- zoo::as.yearmon(2000 + 0:239 / 12)
  data$quarter <- zoo::as.yearqtr(1950 + 0:239 / 4)
  months <- lagcut(flow ~ past(rain, "12 months"), data, time = month)
  quarters <- lagcut(flow ~ past(rain, "3 years"), data, time = quarter)
  years <- lagcut(flow ~ past(rain, 1), data, time = month)
  expect_same_fit(months, fit)
  expect_same_fit(quarters, fit)
  expect_equal(lags_of(years), 0:12 / 12)
  expect_match(summary(months)$text, "0 to 12 months")
  expect_match(summary(quarters)$text, "0 to 12 quarters")
  expect_match(summary(years)$text, "0 to 1 year")
  for (each in list(months, quarters, years)) expect_equal(predict(each, data), fitted(each))
  mixed <- quietly(lagcut(flow ~ past(rain, 1, min_lag = "2 months"), data, time = month))
  expect_equal(lags_of(mixed), 2:12)
  expect_warning(
    long <- lagcut(flow ~ past(rain, 6), data, time = month), "\"6 months\"",
    class = "lagcut_lag_unit_warning"
  )
  expect_equal(nobs(long), 240 - 72)
})

test_that("periods and durations are lengths of time", {
  skip_if_not_installed("lubridate")
  lags <- function(time, ...) lags_of(quietly(lagcut(data$rain, data$flow, time = time, ...)))
  week <- lubridate::days(6) + lubridate::hours(48)
  expect_equal(lags(data$date, max_lag = week, min_lag = lubridate::days(2)), 2:8)
  expect_equal(lags(data$date, max_lag = list(x = week), min_lag = lubridate::days(0)), 0:8)
  expect_equal(lags(.POSIXct(10 * 1:240, "UTC"), max_lag = lubridate::dminutes(2)), 0:12)
  monthly <- seq(data$date[1], by = "month", length.out = 240)
  expect_equal(lags(monthly, max_lag = lubridate::years(1)), 0:12)
  expect_equal(lags(lubridate::dseconds(10 * 1:240), max_lag = lubridate::dminutes(2)), 10 * 0:12)
  expect_equal(lags(as.difftime(1:240, units = "hours"), max_lag = lubridate::days(1)), 0:24)
  expect_refusal(lags(1:240, max_lag = lubridate::dminutes(2)), "needs a time column of dates")
  expect_refusal(slope(fit, lubridate::days(2)), "must be numbers")
  between <- lubridate::interval(data$date[1], data$date[9])
  expect_refusal(lags(data$date, max_lag = between), "class")
})

test_that("a number of an unknown class is refused as an option", {
  metres <- structure(12, class = "units")
  expect_refusal(lagcut(flow ~ past(rain, metres), data), "max_lag must be plain numbers.*units")
  expect_refusal(slope(fit, metres), "t must be plain numbers")
  expect_same_fit(lagcut(flow ~ past(rain, I(12)), data), fit)
})

test_that("an integer64 is its value, and as a label or a time stays exact", {
  skip_if_not_installed("bit64")
  long <- bit64::as.integer64
  expect_same_fit(lagcut(flow ~ past(rain, long(12)), data), fit)
  expect_refusal(lagcut(flow ~ past(rain, 12), data, seed = long(10)^18), "2\\^53")

  data$site <- rep(1:3, each = 80)
  data$id <- long(10)^18 + data$site
  expected <- lagcut(flow ~ past(rain, 12), data, group = site, subset = -(30:33))
  for (labels in list(data$id, 1e15 + data$site)) {
    grouped <- lagcut(flow ~ past(rain, 12), data, group = labels, subset = -(30:33))
    expect_same_fit(grouped, expected)
    smooth <- smooth_curves(list(id = labels, lag = rep(1:80, 3), value = data$rain), id = id)
    expect_equal(substring(rownames(smooth), nchar(rownames(smooth))), c("1", "2", "3"))
  }
  expect_same_fit(lagcut(flow ~ past(rain, 12), data, time = long(10)^18 + 1:240), fit)

  model <- flow ~ past(rain, 12) + count:temp
  expect_same_fit(
    lagcut(model, transform(data, count = long(site - 2)), subset = long(5:240)),
    lagcut(model, transform(data, count = site - 2), subset = 5:240)
  )
  curves <- round(100 * curve_data()$x)
  wide <- structure(long(curves), dim = dim(curves), dimnames = dimnames(curves))
  expect_same_fit(lagcut(wide, curve_data()$y), lagcut(curves, curve_data()$y))
})
