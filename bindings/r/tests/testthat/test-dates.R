data <- series_data(60)

# The columns that a call would send as `dates`. The engine is never reached.
dates_sent <- function(code) {
  stop_here <- quote(stop(errorCondition("sent", request = request, class = "sent")))
  suppressMessages(trace("fit_rows", stop_here, where = lagcut, print = FALSE))
  on.exit(suppressMessages(untrace("fit_rows", where = lagcut)))
  request <- tryCatch(code, sent = function(condition) condition$request)
  request$columns[as.character(request$options[["dates"]])]
}

test_that("dates go along where order matters and there is no time", {
  data$text <- format(data$date + 1)
  data$note <- "dry"
  data$broken <- replace(data$text, 50, `Encoding<-`("\xff", "bytes"))
  model <- flow ~ past(rain, 5)
  expect_equal(
    dates_sent(lagcut(model, data, subset = 60:1 < 50)), as.list(data[-(1:11), c("date", "text")])
  )
  expect_length(dates_sent(lagcut(model, data, time = date)), 0)
  expect_named(dates_sent(lagcut(model, c(data[1:4], list(start = data$date[1])))), "date")
  expect_s3_class(dates_sent(lagcut(flow ~ past(rain, 5) + date, data))[[1]], "Date")
  data$x <- curve_data(60)$x
  expect_length(dates_sent(lagcut(flow ~ past(x), data)), 0)
  expect_named(dates_sent(lagcut(flow ~ past(x), data, ar = 1)), c("date", "text"))
  data[letters[1:9]] <- lapply(2:10, `+`, data$date)
  expect_length(dates_sent(lagcut(model, data)), 8)
})

test_that("so does an index, under a name that is free", {
  skip_if_not_installed("xts")
  for (series in list(zoo::zoo, xts::xts)) {
    table <- series(cbind(data[c("flow", "rain")], index = data$temp), data$date)
    rain <- table$rain
    expected <- list(index = data$date)
    expect_equal(dates_sent(lagcut(flow ~ past(rain, 5), table)), expected)
    expect_equal(dates_sent(lagcut(data$flow ~ past(rain, 5))), expected)
    expect_equal(dates_sent(lagcut(rain, data$flow, max_lag = 5)), expected)
    expect_named(dates_sent(lagcut(flow ~ past(rain, 5) + index, table)), "index'")
  }
  data$date <- zoo::as.yearmon(2000 + 0:59 / 12)
  months <- seq(as.Date("2000-01-01"), by = "month", length.out = 60)
  expect_equal(dates_sent(lagcut(flow ~ past(rain, 5), data)), list(date = months))
})

test_that("a file with a header alone has no rows", {
  empty <- read.csv(text = "date,rain,flow")
  expect_refusal(lagcut(flow ~ past(rain, 5), empty, time = date), "no rows")
})
