data <- series_data()
weekdays_from <- function(count) {
  days <- as.Date("2020-01-01") + seq_len(2 * count)
  days[!format(days, "%u") %in% 6:7][seq_len(count)]
}
model <- flow ~ past(rain, 8)

test_that("rows in time order are steps, whatever the class of the time", {
  plain <- lagcut(model, data)
  data$date <- weekdays_from(280)[1:280 %% 7 != 3]
  fit <- lagcut(model, data[240:1, ], time = date, step = "row")
  expect_same_fit(fit, plain)
  expect_equal(unname(predict(read_lagcut(write_to(fit)), data)), unname(fitted(plain)))
  expect_match(drawn_text(plot(fit)), "rows")
  expect_refusal(lagcut(model, data, time = date, step = "weekday"), 'holidays.*step="row"')
  skip_if_not_installed("zoo")
  data$date <- zoo::as.yearmon(as.double(data$date) / 12)
  expect_same_fit(lagcut(model, data, time = date, step = "row"), plain)
})

test_that("windows at month ends end on the last trading day", {
  data$date <- weekdays_from(240)
  ends <- seq(as.Date("2020-02-01"), by = "month", length.out = 10) - 1
  for (step in c("weekday", "row")) {
    windows <- histories(data, rain, date, ends, 3, step = step)
    expect_equal(unname(windows), lag_matrix(data$rain, 3)[findInterval(ends, data$date), ])
  }
})

test_that("windows with leads fit, and take a time that nothing needs", {
  series <- lagcut(flow ~ past(rain, 8, min_lag = -2), data, ar = 0, robust = FALSE)
  data$x <- histories(data, rain, date, data$date, 8, min_lag = -2)
  fit <- lagcut(flow ~ past(x), data, time = months(date), quadrature = "sum", robust = FALSE)
  expect_same_fit(fit, series, 1e-5)
  fit <- lagcut(flow ~ past(x), data, time = as.POSIXlt(date)$mon)
  expect_equal(predict(fit, data), fitted(fit))
  expect_length(residuals(fit, "innovation"), 240)
})

test_that("dates are read where they have one reading", {
  rows <- data[-(50:51), ]
  dated <- lagcut(model, rows, time = date)
  for (form in c("%Y/%m/%d", "%d %b %Y", "%d.%m.%Y", "%m/%d/%Y")) {
    expect_same_fit(lagcut(model, rows, time = format(date, form)), dated)
  }
  data$date <- format(seq(data$date[1], by = "month", length.out = 240), "%d/%m/%Y")
  expect_refusal(lagcut(model, data, time = date), "if the month comes first")
})

test_that("messages point at a near column, offer a spline and name the years", {
  expect_refusal(lagcut(FLOW ~ past(rain, 8), data), 'did you mean "flow"')
  expect_refusal(lagcut(model, data, time = "date "), 'did you mean "date"')
  expect_refusal(lagcut(flow ~ past(rain, 8) + s(temp), data), "splines::ns\\(temp")
  expect_refusal(lagcut(flow ~ past(rain, 8) + mgcv::s(temp, k = 5), data), "splines::ns\\(temp")
  s <- function(values) values^2
  expect_named(coef(lagcut(flow ~ past(rain, 8) + s(temp), data))[2], "s(temp)")
  data$year <- 1:240
  expect_output(print(summary(lagcut(model, data, time = year))), "lags 0 to 8 years")
})

test_that("the fit's zone counts the days, and an instant is one label", {
  data$flow <- data$flow + as.double(data$date) %% 7
  data$date <- as.POSIXct(format(data$date), tz = "Asia/Tokyo")
  data$visit <- data$date[rep(c(1, 121), each = 120)]
  fit <- quietly(lagcut(model, data, time = date, season = 7, absorb = visit))
  for (name in c("date", "visit")) attr(data[[name]], "tzone") <- "UTC"
  expect_equal(expect_silent(predict(fit, data)), fitted(fit))
  data$visit <- data$visit + 60
  expect_warning(residuals(fit, "innovation", data = data), "no intercept")
})

test_that("a difftime is converted to the fit's unit", {
  days <- transform(data, rain = as.difftime(rain, units = "days"))
  days[c("temp", "date")] <- lapply(list(data$temp, 1:240), as.difftime, units = "days")
  hours <- days
  for (name in c("rain", "temp", "date")) units(hours[[name]]) <- "hours"
  fit <- lagcut(flow ~ past(rain, 8) + temp, days, time = date)
  expect_equal(predict(fit, hours), fitted(fit))
  fit <- with(days, lagcut(rain, flow, max_lag = 8, covariates = temp, time = date))
  expect_equal(predict(fit, hours$rain, covariates = hours$temp, time = hours$date), fitted(fit))
})

test_that("new data keep the index of a zoo", {
  skip_if_not_installed("zoo")
  data$flow <- data$flow + as.POSIXlt(data$date)$mon
  table <- zoo::zoo(data[c("flow", "rain")], data$date)
  fit <- quietly(
    lagcut(flow ~ past(rain, 8) + weekdays(index) | format(index, "%m"), table, time = "index")
  )
  expect_equal(predict(fit, table), fitted(fit), ignore_attr = TRUE)
  expect_equal(
    residuals(fit, "innovation", data = table), residuals(fit, "innovation"), ignore_attr = TRUE
  )
})

data$a <- rep(1:2, each = 120)
data$b <- rep(1:4, each = 30, times = 2)
absorbed <- function(formula) quietly(lagcut(formula, data, ar = 0))

test_that("nested and combined labels are never arithmetic", {
  combined <- absorbed(flow ~ past(rain, 8) | paste(a, b))
  for (term in alist(a^b, a / b, a %in% b)) {
    fit <- absorbed(eval(bquote(flow ~ past(rain, 8) | .(term))))
    expect_equal(fitted(fit), fitted(combined))
    expect_equal(predict(read_lagcut(write_to(fit)), data), fitted(combined))
  }
  expect_refusal(absorbed(flow ~ past(rain, 8) | (a + b)^2), "a:b")
})

test_that("update adds and drops absorbed terms", {
  updated <- function(fit, change) deparse1(formula(quietly(update(fit, change))))
  expect_equal(updated(lagcut(model, data), . ~ . | . + a), "flow ~ past(rain, 8) | a")
  both <- quietly(lagcut(flow ~ past(rain, 8) | a + b, data))
  expect_equal(updated(both, . ~ . | . - b), "flow ~ past(rain, 8) | a")
  expect_equal(updated(both, . ~ . | . - a - b), "flow ~ past(rain, 8)")
  expect_equal(updated(both, . ~ . + temp), "flow ~ past(rain, 8) + temp | a + b")
})
