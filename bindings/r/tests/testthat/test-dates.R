data <- series_data(60)
backwards <- data[60:1, ]

# The column that a fit's order warning names, if it has one.
blamed <- function(code) {
  warnings <- suppressWarnings(code)$warnings
  sub('.*column "([^"]+)".*', "\\1", unname(warnings[names(warnings) == "order"]))
}

test_that("dates go along where order matters and there is no time", {
  model <- flow ~ past(rain, 5)
  backwards$note <- "dry"
  backwards$broken <- replace(format(backwards$date), 50, `Encoding<-`("\xff", "bytes"))
  expect_equal(blamed(lagcut(model, backwards, subset = 60:1 < 50)), "date")
  expect_length(blamed(lagcut(model, backwards, time = date)), 0)
  expect_equal(blamed(lagcut(model, c(list(start = data$date[1]), backwards))), "date")
  expect_equal(blamed(lagcut(flow ~ past(rain, 5) + date, backwards)), "date")
  for (form in c("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y")) {
    expect_equal(blamed(lagcut(model, transform(backwards, date = format(date, form)))), "date")
  }
  backwards$x <- curve_data(60)$x
  expect_length(blamed(lagcut(flow ~ past(x), backwards)), 0)
  expect_equal(blamed(lagcut(flow ~ past(x), backwards, ar = 1)), "date")
  expect_equal(blamed(lagcut(flow ~ past(x), backwards, trend = 2)), "date")
  backwards[letters[1:9]] <- lapply(2:10, `+`, backwards$date)
  expect_equal(blamed(lagcut(model, backwards)), "date")
})

test_that("so does an index, under a name that is free", {
  skip_if_not_installed("xts")
  skipping <- 1:60 + 10 * (1:60 > 30)
  for (series in list(zoo::zoo, xts::xts)) {
    table <- series(cbind(data[c("flow", "rain")], index = data$temp), data$date[1] + skipping)
    rain <- table$rain
    expect_equal(blamed(lagcut(flow ~ past(rain, 5), table)), "index")
    expect_equal(blamed(lagcut(data$flow ~ past(rain, 5))), "index")
    expect_equal(blamed(lagcut(rain, data$flow, max_lag = 5)), "index")
    expect_equal(blamed(lagcut(flow ~ past(rain, 5) + index, table)), "index")
  }
  expect_equal(blamed(lagcut(zoo::zoo(data$rain, skipping), data$flow, max_lag = 5)), "index")
  data$date <- zoo::as.yearmon(2000 + skipping / 12)
  expect_equal(blamed(lagcut(flow ~ past(rain, 5), data)), "date")
})

test_that("a file with a header alone has no rows", {
  empty <- read.csv(text = "date,rain,flow")
  expect_refusal(lagcut(flow ~ past(rain, 5), empty, time = date), "no rows")
})
