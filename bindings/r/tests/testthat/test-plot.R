data <- curve_data()
names(data)[names(data) == "y"] <- "emission"
fit <- lagcut(emission ~ past(x, unit = "s", name = "speed"), data)

test_that("plots carry the user's names and units", {
  expect_match(
    drawn_text(plot(fit)), "Lag \\(s\\)\\|Effect of speed on emission\\|Cutoff 0.[0-9]+ s"
  )
  expect_match(drawn_text(plot(fit, "cumulative")), "Cumulative effect of speed")
  expect_match(drawn_text(plot(fit, "cutoff")), "Cutoff of speed \\(s\\)\\|Probability")
  expect_match(drawn_text(plot(fit, "tuning")), "Shrinkage\\|Smoothing")
  expect_match(drawn_text(plot(fit, "curves")), "Lag \\(s\\)\\|speed")
  expect_match(drawn_text(plot(fit, "residuals")), "Fitted emission\\|Residual")
  expect_match(drawn_text(plot(fit, main = "Mine", xlab = "Delay", col = 2)), "Mine\\|Delay")
  speed <- data$x
  by_matrix <- lagcut(speed, data$emission)
  expect_match(drawn_text(plot(by_matrix)), "Effect of speed on emission")
  expect_match(drawn_text(plot(by_matrix, "curves")), "Lag\\|speed")
})

test_that("the axes hold the whole band", {
  drawn_text({
    plot(fit)
    limits <- par("usr")
  })
  expect_true(all(band(fit)$lower > limits[3] & band(fit)$upper < limits[4]))
})

test_that("every method can be drawn, and so can a fit with no effect", {
  fits <- lapply(c("average", "spline", "truncate_a", "truncate_b"), function(method) {
    quietly(lagcut(emission ~ past(x), data, method = method))
  })
  for (other in c(fits, list(quietly(lagcut(load ~ past(x), data))))) {
    for (kind in c("slope", "cumulative", "cutoff")) {
      expect_match(drawn_text(plot(other, kind)), "Cutoff")
    }
  }
  for (other in fits[-1]) expect_match(drawn_text(plot(other, "tuning")), "Score")
})

test_that("several series get a panel each, and leave the layout as it was", {
  series <- series_data()
  both <- quietly(lagcut(
    flow ~ past(rain, max_lag = 12) + past(temp, max_lag = 6), series, time = date, subset = -(1:9)
  ))
  text <- drawn_text({
    plot(both)
    layout <- par("mfrow")
  })
  expect_match(text, "Lag \\(days\\)\\|Effect of rain.*Effect of temp")
  expect_equal(layout, c(1, 1))
  expect_match(drawn_text(plot(both, "curves", curve = "temp")), "date\\|temp")
})

test_that("a loaded model needs data to draw curves", {
  path <- tempfile()
  write_lagcut(fit, path)
  expect_refusal(plot(read_lagcut(path), "curves"), "pass data")
  expect_match(drawn_text(plot(read_lagcut(path), "curves", data = data$x)), "speed")
})

test_that("ratios are for binomial and Poisson fits", {
  data$high <- data$emission > median(data$emission)
  odds <- lagcut(high ~ past(x), data, family = binomial)
  expect_match(drawn_text(plot(odds, ratio = TRUE)), "Odds ratio of high")
  expect_refusal(plot(fit, ratio = TRUE), "binomial or Poisson")
  expect_refusal(plot(fit, "slop"), "\"slope\"")
})

test_that("other ways to choose a plot point to kind", {
  fit <- lagcut(y ~ past(x), curve_data())
  expect_refusal(plot(fit, type = "cutoff"), "kind")
  expect_refusal(plot(fit, which = 1), "kind")
  expect_refusal(plot(fit, band = FALSE), "band must")
})
