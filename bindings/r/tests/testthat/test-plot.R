data <- curve_data()
names(data)[names(data) == "y"] <- "emission"
fit <- lagcut(emission ~ past(x, unit = "s", name = "speed"), data)

test_that("plots carry the user's names and units", {
  expect_match(
    drawn_text(plot(fit)), "Lag \\(s\\)\\|Effect of speed on emission\\|Cutoff 0.[0-9]+ s"
  )
  expect_match(drawn_text(plot(fit, "cumulative")), "Cumulative effect of speed")
  expect_match(drawn_text(plot(fit, "cutoff")), "Cutoff of speed \\(s\\)\\|Probability")
  expect_match(drawn_text(plot(fit, "tuning")), "Shrinkage .log scale.\\|Smoothing .log scale")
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

test_that("the cutoff's plot sets apart no effect and one that outlasts the window", {
  series <- series_data()
  short <- quietly(lagcut(flow ~ past(rain, 3), series, time = date))
  text <- drawn_text(plot(short, "cutoff"))
  expect_match(text, "at or beyond the window's end, 3 days.*Beyond the window: (0.9|1.0)")
  expect_no_match(paste(text, drawn_text(plot(short))), "Cutoff[^|]*3 to 3")
  none <- quietly(lagcut(temp ~ past(rain, 12), series))
  expect_match(drawn_text(plot(none, "cutoff")), sprintf("No effect: %.2f", 1 - none$p_effect))
  printed <- gsub("\\s+", " ", paste(capture.output(short), collapse = " "))
  expect_match(printed, paste("Warning:", short$warnings[["window"]]), fixed = TRUE)
})

test_that("autoplot() draws every kind, and names the scale of the link", {
  skip_if_not_installed("ggplot2")
  series <- transform(series_data(), count = rpois(240, exp(flow / 40)))
  counts <- quietly(
    lagcut(count ~ past(rain, 8) + past(temp, 4), series, time = date, family = poisson)
  )
  expect_equal(ggplot2::autoplot(counts)$labels$y, "Effect on log rate of count")
  expect_match(drawn_text(print(ggplot2::autoplot(fit, "tuning"))), "Shrinkage .log scale")
  expect_match(drawn_text(print(ggplot2::autoplot(fit, "curves"))), "100 of 150 curves")
  lines <- ggplot2::layer_data(ggplot2::autoplot(counts, "curves"))
  expect_equal(lines$x, rep(as.double(series$date), 2))
  expect_equal(lines$y, c(series$rain, series$temp))
  points <- ggplot2::layer_data(ggplot2::autoplot(counts, "residuals"), 2)
  expect_equal(sum(points$y^2), deviance(counts), tolerance = 1e-6)
})
