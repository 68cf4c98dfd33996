data <- series_data()
model <- flow ~ past(rain, max_lag = 12) + temp
fit <- lagcut(model, data, time = date)

by_hand <- function(windows, data) {
  lagcut(windows, data$flow, covariates = data["temp"], quadrature = "sum", missing = "drop")
}

test_that("without autoregression, a series is its lag matrix", {
  expect_same_fit(lagcut(model, data, ar = 0), by_hand(lag_matrix(data$rain, 12), data))
  nearest_left_out <- quietly(
    lagcut(flow ~ past(rain, max_lag = 12, min_lag = 2) + temp, data, ar = 0)
  )
  windows <- `colnames<-`(lag_matrix(data$rain, 12), 0:12)[, -(1:2)]
  expect_same_fit(nearest_left_out, quietly(by_hand(windows, data)))
})

test_that("groups and shuffled rows keep to their own windows", {
  panel <- rbind(cbind(data, site = "a"), cbind(series_data(seed = 2), site = "b"))
  windows <- do.call(rbind, lapply(split(panel$rain, panel$site), lag_matrix, 12))
  expected <- by_hand(windows, panel)
  rows <- sample(nrow(panel))
  shuffled <- lagcut(model, panel[rows, ], time = date, group = site, ar = 0)
  expect_same_fit(shuffled, expected)
  expect_equal(unname(fitted(shuffled)), fitted(expected)[rows])
  expect_equal(predict(shuffled, panel), fitted(expected))
  expect_no_error(lagcut(update(model, ~ . + site + date), panel, time = date, group = site))
})

test_that("every kind of time gives the same fit", {
  noon <- as.POSIXct(paste(data$date, "12:00"), tz = "Europe/Paris")
  times <- list(noon, as.POSIXlt(noon), format(data$date), factor(data$date), seq_along(noon) + 7)
  for (when in times) expect_same_fit(lagcut(model, data, time = when), fit)
  expect_same_fit(lagcut(model, data), fit)
  expect_same_fit(lagcut(model, data, time = "date"), fit)
  expect_same_fit(lagcut(model, ts(data[-1])), fit)
  expect_same_fit(
    lagcut(ts(data$rain), ts(data$flow), covariates = data["temp"], max_lag = 12), fit
  )
  data$date <- seq(as.Date("2000-01-01"), by = "month", length.out = nrow(data))
  expect_same_fit(lagcut(model, data, time = date), fit)
})

test_that("timestamps without a zone are in the session's, clock changes included", {
  before <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("TZ") else Sys.setenv(TZ = before))
  Sys.setenv(TZ = "America/Chicago")
  expect_same_fit(lagcut(model, data, time = as.POSIXct(format(date))), fit)
})

test_that("max_lag may be a duration", {
  spans <- list("12 days", as.difftime(12, units = "days"), as.difftime(17280, units = "mins"))
  for (span in spans) {
    expect_same_fit(lagcut(flow ~ past(rain, max_lag = span) + temp, data, time = date), fit)
  }
})

test_that("deleting, blanking and subsetting rows all leave a gap", {
  gone <- c(1, 100:103, 170)
  blank <- data
  blank[gone, -1] <- NA
  expected <- lagcut(model, blank)
  expect_equal(nobs(lagcut(model, blank, ar = 0)), sum(complete.cases(lag_matrix(blank$rain, 12))))
  expect_same_fit(lagcut(model, blank, na.action = na.omit), expected)
  expect_same_fit(lagcut(model, data[-gone, ], time = date), expected)
  expect_same_fit(lagcut(model, data, time = date, subset = -gone), expected)
  subsetted <- lagcut(model, data, subset = -gone)
  expect_same_fit(subsetted, expected)
  expect_equal(predict(subsetted, data), predict(expected, data))
  expect_same_fit(lagcut(model, data, subset = 50:240), lagcut(model, data[50:240, ]))
})

test_that("a subset leaves gaps in each group of an interleaved panel", {
  panel <- rbind(cbind(data, site = "a"), cbind(series_data(seed = 2), site = "b"))
  panel <- panel[order(panel$date), ]
  expect_same_fit(
    lagcut(model, panel, group = site, subset = -(201:205)),
    lagcut(model, panel[-(201:205), ], group = site, time = date)
  )
})

test_that("predictions line up with the rows given", {
  expect_equal(which(is.na(fitted(fit))), 1:12)
  expect_equal(unname(predict(fit, data[240:1, ])), rev(fitted(fit)))
  expect_equal(unname(predict(fit, data[30, ])), NA_real_)
  expect_equal(predict(lagcut(model, data), ts(data[-1])), fitted(fit))
  expect_equal(predict(lagcut(model, data, time = data$date), data), fitted(fit))
  expect_refusal(predict(fit, data[-1]), "no column \"date\"")
})

test_that("a series may be transformed, or be the response's own past", {
  scaled <- lagcut(flow ~ past(scale(rain), max_lag = 12) + temp, data)
  expect_equal(unname(predict(scaled, data[1:40, ])), fitted(scaled)[1:40])
  own <- quietly(lagcut(flow ~ past(flow, max_lag = 8, min_lag = 1), data, ar = 0))
  windows <- lag_matrix(data$flow, 8)[, -1]
  expect_same_fit(
    own, quietly(lagcut(windows, data$flow, 1:8, quadrature = "sum", missing = "drop"))
  )
})

test_that("times that cannot be trusted are refused", {
  expect_refusal(lagcut(model, data[c(1:240, 50), ], time = date), format(data$date[50]))
  expect_refusal(lagcut(model, data, time = format(date, "%d/%m/%y")), "02/01/20")
  expect_refusal(lagcut(model, data[-1], time = date), "no column \"date\"")
  expect_refusal(lagcut(ts(data$rain), ts(data$flow, start = 3), max_lag = 12), "ts.intersect")
  data$rain <- factor(replace(data$rain, 9, "n/a"))
  expect_refusal(lagcut(model, data), "\"rain\".*n/a")
})

test_that("a file that read.csv() misreads gets a message that names the cause", {
  lines <- capture.output(write.csv(data, row.names = FALSE))
  refit <- function(lines) lagcut(model, read.csv(text = lines), time = date)
  expect_same_fit(refit(c(lines, ",,,")), fit)
  expect_refusal(refit(chartr(",", ";", lines)), "separator")
  expect_refusal(refit(c("Gauge 7,,,", lines)), "above its header")
})

test_that("the columns of a ts keep their times, and lag() is never ignored", {
  plain <- series_data()[c("flow", "rain", "temp")]
  monthly <- ts(plain, start = c(2000, 3), frequency = 12)
  plain$month <- factor((seq_len(240) + 1) %% 12 + 1)
  fit <- lagcut(flow ~ past(rain, max_lag = 10) + factor(cycle(rain)), monthly)
  expect_same_fit(fit, lagcut(flow ~ past(rain, max_lag = 10) + month, plain))
  expect_equal(predict(fit, window(monthly, 2001))[-(1:10)], fitted(fit)[-(1:20)])
  expect_refusal(lagcut(flow ~ past(rain, max_lag = 10) + lag(temp, -1), monthly), "ts.intersect")
  expect_refusal(lagcut(flow ~ past(rain, max_lag = 10) + lag(temp, -1), plain), "in its row")
})

test_that("a column that only keeps the times of a ts is not taken for lag()", {
  plain <- series_data()
  dated <- unclass(ts(plain$temp, start = 2000))
  expect_same_fit(
    lagcut(flow ~ past(rain, max_lag = 10) + dated, plain),
    lagcut(flow ~ past(rain, max_lag = 10) + temp, plain)
  )
})
