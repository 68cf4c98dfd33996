# Flow keeps 0.7 of its last value and gains the rain, so a lasting rise ends at 1 / 0.3.
driven <- function(seed, n = 400, unknown = 0) {
  set.seed(seed)
  data <- data.frame(date = as.Date("2020-01-01") + seq_len(n), rain = rnorm(n))
  data$flow <- as.numeric(stats::filter(data$rain + rnorm(n, sd = 0.3), 0.7, "recursive"))
  data$flow[seq_len(n) > n - unknown] <- NA
  data
}

data <- driven(1)
new <- driven(2, unknown = 10)
own <- quietly(lagcut(flow ~ past(rain, 3) + past(flow, 3, min_lag = 1), data, ar = 0))

test_that("forecasts are predictions from earlier forecasts", {
  got <- predict(own, new, "forecast", interval = "prediction")
  expect_true(all(diff((got[, "upr"] - got[, "lwr"])[391:394]) > 0))
  expect_equal(predict(own, new, "forecast", se.fit = TRUE)$fit, got[, "fit"])
  for (row in 391:400) {
    new$flow[row] <- 0
    new$flow[row] <- predict(own, new)[row]
  }
  expect_equal(got[, "fit"], predict(own, new))
  expect_refusal(predict(own, new, "forecast", interval = "confidence"), "prediction")
})

test_that("without newdata, the fit's own rows are forecast", {
  fit <- quietly(lagcut(flow ~ past(rain, 3), new, time = date))
  got <- predict(fit, type = "forecast", interval = "prediction")
  expect_equal(got, predict(fit, new, "forecast", interval = "prediction"))
  expect_equal(predict(fit, type = "forecast"), got[, "fit"])
  expect_false(anyNA(got[391:400, ]))
  expect_refusal(predict(fit, new[-3], "forecast"), "flow")
})

test_that("the long run divides the total", {
  totals <- total_effect(own)$effect
  long <- long_run(own, curve = "rain")
  expect_equal(long$estimate, totals[1] / (1 - totals[2]))
  expect_true(long$lower < 1 / 0.3 && 1 / 0.3 < long$upper)
})

test_that("the own history is known however it is written", {
  expect_own <- function(fit, rows) {
    expect_match(summary(fit)$text, "Long run")
    expect_equal(predict(fit, rows, "forecast"), predict(own, new, "forecast"), tolerance = 1e-6)
  }
  raised <- function(rows) transform(rows, flow = exp(flow))
  quietly({
    expect_own(update(own, flow ~ past(rain, 3) + past(flow, 3, min_lag = 1, name = "own")), new)
    expect_own(update(own, I(flow) ~ .), new)
    logs <- log(flow) ~ past(rain, 3) + past(log(flow), 3, min_lag = 1)
    expect_own(lagcut(logs, raised(data), ar = 0), raised(new))
    expect_own(lagcut(data[-1], data$flow, max_lag = 3, min_lag = list(flow = 1), ar = 0), new)
    alone <- lagcut(data$flow, data$flow, max_lag = 3, min_lag = 1)
  })
  expect_false(anyNA(predict(alone, new$flow, "forecast")[391:400]))
})

test_that("levels are forecast and drawn apart", {
  panel <- rbind(cbind(driven(3, 150, 5), site = "a"), cbind(driven(4, 150, 5), site = "b"))
  fit <- quietly(lagcut(flow ~ past(rain, 8), panel, time = date, by = site))
  want <- predict(fit, type = "forecast", interval = "prediction", level = 0.8)[is.na(panel$flow), ]
  for (rows in list(NULL, panel)) {
    marks <- figure_marks(fit, "forecast", level = 0.8, data = rows)
    expect_equal(marks$label[marks$mark == "panel"], c("a", "b"))
    expect_equal(marks$y[marks$role == "estimate"], unname(want[, "fit"]))
    expect_equal(marks$y2[marks$role == "band"], unname(want[, "upr"]))
  }
  expect_refusal(predict(fit, panel[1:3]), "repeats.*levels of by.*\"site\"")
})

test_that("ggplot2 draws one dated step", {
  skip_if_not_installed("ggplot2")
  fit <- quietly(lagcut(flow ~ past(rain, 3), driven(5, unknown = 1), time = date))
  layers <- ggplot2::ggplot_build(ggplot2::autoplot(fit, "forecast"))$data
  bar <- Find(function(layer) "yend" %in% names(layer), layers)
  want <- predict(fit, type = "forecast", interval = "prediction")[400, -1]
  expect_equal(c(bar$y, bar$yend), unname(want))
})

test_that("tomorrow's flow of the Odet beats today's", {
  odet <- shared_data("odet.csv")
  fit <- quietly(lagcut(flow ~ past(rain, 100), odet[1:6000, ], time = date, season = "1 year"))
  miss <- (odet$flow - predict(fit, odet, "forecast"))[-(1:6000)]
  expect_lte(sqrt(mean(miss^2, na.rm = TRUE)), 0.42)
  expect_gt(sd(diff(odet$flow)[-(1:5999)], na.rm = TRUE), 0.42)
})

test_that("Denmark's demand for money has the long run that ARDL gives", {
  model <- LRM ~ past(LRM, min_lag = 1) + past(LRY) + past(IBO) + past(IDE)
  fit <- quietly(lagcut(model, shared_data("denmark.csv"), max_lag = 4))
  long <- long_run(fit)[2:3, ]
  expect_true(all(long$lower < c(0.996, -4.54) & c(0.996, -4.54) < long$upper))
  expect_false("confounding" %in% names(fit$warnings))
})
