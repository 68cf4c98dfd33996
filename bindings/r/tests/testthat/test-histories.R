test_that("histories are the record's values so many days before", {
  record <- rbind(cbind(series_data(30), site = "a"), cbind(series_data(30, 2), site = "b"))
  record <- record[sample(60)[-(1:4)], ]
  at <- data.frame(date = as.Date("2020-01-01") + c(20, 3, 30), site = c("b", "a", "a"))
  expected <- sapply(setNames(nm = -1:4), function(lag) {
    record$rain[match(paste(at$date - lag, at$site), paste(record$date, record$site))]
  })
  expect_equal(histories(record, rain, date, at, 4, -1, site), expected)
  expect_equal(histories(record, "rain", "date", at, "4 days", -1, "site"), expected)
  expect_refusal(histories(record, rain, date, at$date, 4, group = site), "data frame")
  expect_refusal(histories(record, rain, date, at["date"], 4, group = site), "site")
  expect_equal(
    histories(list(t = 1:3, x = 4:6), x, t, 2, 3, before = 0)[1, ], setNames(c(5, 4, 0, 0), 0:3)
  )
})

test_that("warm springs make light chicks", {
  climate <- shared_data("chick_climate.csv")
  chicks <- shared_data("chick_mass.csv")
  climate$Date <- as.Date(climate$Date, "%d/%m/%Y")
  day <- as.Date(paste0(sub(".*/", "", chicks$Date), "-05-20"))
  chicks$temp <- histories(climate, Temp, Date, day, max_lag = 150)
  total <- total_effect(quietly(lagcut(Mass ~ past(temp), chicks)))$effect
  expect_gt(total, -5.6)
  expect_lt(total, -3.7)
})

test_that("leads whose sign R has taken from their names are refused", {
  data <- series_data(60)
  windows <- data.frame(histories(data, rain, date, data$date, max_lag = 6, min_lag = -2))
  expect_refusal(lagcut(windows, data$flow, lags = "names", missing = "drop"), "check.names")
})
