set.seed(1)
bent <- data.frame(x = rnorm(600))
bent$y <- drop(lag_matrix((bent$x - 0.5)^2, 2) %*% c(1, 0.6, 0.3)) + rnorm(600, sd = 0.5)
bending <- quietly(lagcut(y ~ past(x, 6, nonlinear = TRUE), bent))

test_that("a parabola is found, with its least point", {
  expect_gt(bending$p_nonlinear, 0.99)
  expect_equal(total_effect(bending, at = -1.5, reference = 0.5)$effect, 1.9 * 4, tolerance = 0.1)
  expect_equal(slope(bending, 0, at = -1.5, reference = 0.5), 4, tolerance = 0.1)
  expect_lt(abs(minimum(bending)$estimate - 0.5), 0.3)
  expect_equal(
    contrast(bending, 2, 0)$estimate, total_effect(bending, at = 2, reference = 0)$effect
  )
  expect_same_fit(quietly(lagcut(y ~ past(x, 6), bent, nonlinear = TRUE)), bending)
  expect_equal(minimum(read_lagcut(write_to(bending))), minimum(bending))
  expect_equal(rownames(vcov(bending)), names(coef(bending)))
  expect_output(print(bending), "bends.*90% reach.*least at")
  expect_warning(table <- band(bending, at = 30), class = "lagcut_table_warning")
  expect_named(table, c("curve", "lag", "slope", "se", "lower", "upper"))
})

test_that("a linear effect scales, and its contrasts and attributions are sums of slopes", {
  data <- series_data()
  fit <- quietly(lagcut(flow ~ past(rain, 8) + temp, data))
  expect_equal(slope(fit, at = 5, reference = 2), 3 * slope(fit))
  expect_equal(contrast(fit, 9:1, 0)$estimate, sum(9:1 * slope(fit)))
  expect_equal(contrast(fit, setNames(1:9, 8:0), 0), contrast(fit, 9:1, 0))
  rows <- drop(lag_matrix(data$rain, 8) %*% slope(fit))
  share <- attribution(fit, reference = 0)
  expect_equal(share$rows, rows)
  expect_equal(share$fraction[["estimate"]], sum(rows[-(1:8)]) / sum(data$flow[-(1:8)]))
  expect_equal(attribution(read_lagcut(write_to(fit)), data, 0), share)
  expect_refusal(attribution(fit, data["rain"]), "temp")
  expect_equal(dim(draws(fit, 5, t = 0:2)), c(5, 3))
  expect_equal(unname(apply(draws(fit, 4000, 1:2), 2, sd)), band(fit, 1:2)$se, tolerance = 0.1)
})

test_that("vcov has the rows of coef, whatever the method", {
  data <- curve_data()
  for (method in c("bridge", "average", "spline", "truncate_a", "truncate_b")) {
    fit <- quietly(lagcut(y ~ past(x) + site + wet, data, method = method))
    expect_equal(nrow(lagcut_table(fit, "covariance")), length(coef(fit))^2)
    expect_equal(dimnames(vcov(fit)), rep(list(names(coef(fit))), 2))
  }
})

test_that("intervals of predictions are lm's, where the slope is straight", {
  data <- curve_data()
  data$line <- straight_design(data$x)
  ours <- straight_fit(y ~ past(x) + load, data, weights = w)
  theirs <- lm(y ~ line + load, data, weights = w)
  rows <- data[c(5, 9), ]
  for (interval in c("none", "conf", "prediction")) {
    expect_equal(
      predict(ours, rows, se.fit = TRUE, interval = interval, level = 0.9),
      predict(theirs, rows, se.fit = TRUE, interval = interval, level = 0.9, weights = rows$w),
      tolerance = 1e-4
    )
  }
  expect_equal(predict(ours, interval = "pred"), predict(ours, data, interval = "pred"))
  expect_warning(
    predict(ours, rows[c("x", "load")], interval = "pred"), "weight 1",
    class = "lagcut_weights_warning"
  )
  data$load <- rev(data$load)
  expect_refusal(predict(ours, se.fit = TRUE), "changed")
})

test_that("innovations are residuals after the filter", {
  data <- series_data()
  data$flow <- data$flow + as.vector(arima.sim(list(ar = 0.7), 240))
  fit <- quietly(lagcut(flow ~ past(rain, 8) + temp, data, time = date, ar = 1))
  raw <- residuals(fit)
  expect_equal(residuals(fit, "innovation")[10:240], raw[10:240] - fit$ar * raw[9:239])
  loaded <- read_lagcut(write_to(fit))
  expect_equal(residuals(loaded, "innovation", data = data), residuals(fit, "innovation"))
  expect_refusal(residuals(loaded, "innovation"), "pass data")
})

test_that("plots say which values they compare", {
  # A standard normal's 10th and 90th percentiles are -1.28 and 1.28; the 1st and 99th, 2.33.
  expect_match(drawn_text(plot(bending)), "at -2.[1-5].*at -1.[23].*at 1.[23].*at 2.[1-5]")
  expect_output(print(bending), "\n +-2.[1-5].*\n +-1.[23].*\n +1.[23].*\n +2.[1-5]")
  expect_match(drawn_text(plot(bending, at = 2, reference = 0)), "x at 2 against 0")
  expect_match(drawn_text(plot(bending, "exposure")), "minimum")
  expect_match(drawn_text(plot(bending, "surface")), "90% reach")
  unchecked <- quietly(lagcut(y ~ past(x, 6), bent, checks = FALSE))
  expect_match(drawn_text(plot(unchecked, "diagnostics")), "autocorrelation.*did not run")
  skip_if_not_installed("ggplot2")
  for (kind in c("slope", "surface", "exposure", "diagnostics")) {
    expect_no_warning(ggplot2::ggplot_build(ggplot2::autoplot(bending, kind)))
  }
})

test_that("a warning names the user's own column of dates", {
  fit <- quietly(lagcut(flow ~ past(rain, 8) + date, series_data()[240:1, ]))
  expect_match(fit$warnings[["order"]], "column \"date\" .*time=\"date\"")
  expect_no_match(summary(fit)$text, "date'")
})

test_that("every size can be had given an effect, where the estimate is zero", {
  set.seed(2)
  weak <- data.frame(x = rnorm(400))
  weak$y <- 0.08 * weak$x + rnorm(400)
  fit <- quietly(lagcut(y ~ past(x, 4), weak))
  kind <- "given_effect"
  total <- total_effect(fit, kind = kind)$effect
  expect_equal(total_effect(fit)$effect, 0)
  expect_gt(abs(total), 0.01)
  expect_equal(sum(band(fit, kind = kind)$slope), total)
  expect_equal(cumulative_effect(fit, 4, kind = kind)$effect, total)
  expect_equal(contrast(fit, 3, 1, kind = kind)$estimate, 2 * total)
  expect_equal(lagcut_table(fit, "exposure", at = 1:2, kind = kind)$effect, 1:2 * total)
  expect_match(drawn_text(plot(fit)), "given an effect")
  skip_if_not_installed("generics")
  expect_equal(generics::tidy(fit, kind = kind)$estimate[2], total)
  expect_equal(generics::tidy(fit, "exposure", at = 1:2, kind = kind)$estimate, 1:2 * total)
})
