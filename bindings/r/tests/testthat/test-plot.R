data <- curve_data()
names(data)[names(data) == "y"] <- "emission"
fit <- lagcut(emission ~ past(x, unit = "s", name = "speed"), data)

test_that("plots carry the user's names and units", {
  expect_match(drawn_text(plot(fit)), "lag \\(s\\)\\|effect of speed on emission.*cutoff 0.[0-9]")
  expect_match(drawn_text(plot(fit, "cumulative")), "cumulative effect of speed")
  expect_match(drawn_text(plot(fit, "cutoff")), "cutoff \\(s\\)\\|probability for speed")
  gridded <- quietly(update(fit, tuning = "bic", smoothing = 10^-(5:6), shrinkage = c(0, 1e-6)))
  expect_match(drawn_text(plot(gridded, "tuning")), "shrinkage\\|smoothing")
  expect_match(drawn_text(plot(fit, "curves")), "lag \\(s\\)\\|speed")
  expect_match(drawn_text(plot(fit, "residuals")), "fitted emission\\|residual")
  styled <- drawn_text(plot(fit, main = "Mine", xlab = "Delay", col = 2, lty = 2, lwd = 3))
  expect_match(styled, "Mine\\|Delay")
  speed <- data$x
  by_matrix <- lagcut(speed, data$emission)
  expect_match(drawn_text(plot(by_matrix)), "effect of speed on emission")
  expect_match(drawn_text(plot(by_matrix, "curves")), "lag\\|speed")
})

test_that("names stay text, in every kind of plot", {
  name <- "frac(a, b)^2 %+% $"
  awkward <- lagcut(stats::setNames(list(data$x), name), data$emission)
  for (kind in c("slope", "cutoff", "tuning", "curves")) {
    expect_match(drawn_text(plot(awkward, kind)), name, fixed = TRUE)
    if (!requireNamespace("ggplot2", quietly = TRUE)) next
    expect_match(drawn_text(print(ggplot2::autoplot(awkward, kind))), name, fixed = TRUE)
  }
})

test_that("a kind passes over a level and a band that it has no use for", {
  expect_match(drawn_text(plot(fit, "residuals", level = 0.5, band = "none")), "residual")
  expect_refusal(plot(fit, "cutoff", at = 1), "at applies to")
})

test_that("times are drawn in their zone, where more can be added to the plot", {
  series <- series_data()[1:96, ]
  series$at <- as.POSIXct("2024-06-01 06:00", tz = "Asia/Tokyo") + 300 * (0:95)
  zoned <- quietly(lagcut(flow ~ past(rain, 8), series, time = at))
  text <- drawn_text({
    plot(zoned, "curves")
    limits <- par("usr")[1:2]
  })
  expect_match(text, "07:00.*13:00")
  expect_equal(mean(limits), mean(as.double(series$at)))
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
      expect_match(drawn_text(plot(other, kind)), "cutoff")
    }
  }
  for (other in fits[-1]) expect_match(drawn_text(plot(other, "tuning")), "score")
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
  expect_match(text, "lag \\(days\\)\\|effect of rain.*effect of temp")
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
  expect_match(drawn_text(plot(odds, ratio = TRUE)), "odds ratio of high")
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
  expect_match(text, "no\\|cutoff\\|(0.9|1.0).*95% interval beyond 3")
  expect_match(drawn_text(plot(short)), "cutoff 3 (beyond 3)", fixed = TRUE)
  none <- quietly(lagcut(temp ~ past(rain, 12), series))
  expect_match(drawn_text(plot(none, "cutoff")), sprintf("no\\|effect\\|%.2f", 1 - none$p_effect))
  printed <- gsub("\\s+", " ", paste(capture.output(short), collapse = " "))
  expect_match(printed, paste("Warning:", short$warnings[["window"]]), fixed = TRUE)
})

test_that("autoplot() draws every kind, and names the scale of the link", {
  skip_if_not_installed("ggplot2")
  series <- transform(series_data(), count = rpois(240, exp(flow / 40)))
  counts <- quietly(
    lagcut(count ~ past(rain, 8) + past(temp, 4), series, time = date, family = poisson)
  )
  expect_equal(ggplot2::autoplot(counts)$labels$y, "effect on log rate of count")
  expect_match(drawn_text(print(ggplot2::autoplot(fit, "tuning"))), "shrinkage")
  expect_match(drawn_text(print(ggplot2::autoplot(fit, "curves"))), "first 100 curves")
  lines <- drawn_marks(ggplot2::autoplot(counts, "curves"), "data")
  expect_equal(lines$x, rep(as.double(series$date), 2))
  expect_equal(lines$y, c(series$rain, series$temp))
  points <- drawn_marks(ggplot2::autoplot(counts, "residuals"), "data")
  expect_equal(sum(points$y^2), deviance(counts), tolerance = 1e-6)
})

test_that("curves that tuned different things share a plot", {
  both <- quietly(lagcut(
    flow ~ past(rain, 8, smoothing = 1) + past(temp, 4, smoothing = 1:2), series_data()
  ))
  expect_match(drawn_text(plot(both, "tuning")), "less is better.*smoothing")
  skip_if_not_installed("ggplot2")
  expect_match(drawn_text(print(ggplot2::autoplot(both, "tuning"))), "less is better")
  chosen <- subset(lagcut_table(both, "tuning"), chosen)
  rings <- drawn_marks(ggplot2::autoplot(both, "tuning"), "chosen")
  expect_equal(rings$y, c(chosen$score[1], log10(chosen$smoothing[2])))
})
