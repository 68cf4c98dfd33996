set.seed(1)
lagged <- function(x, slope) drop(lag_matrix(x, length(slope) - 1) %*% slope)
data <- data.frame(x = rnorm(2000), z = rnorm(2000), noise = rnorm(2000))
# The running shares of this slope are 0.19, 0.57, 0.86 and 1.
data$y <- lagged(data$x, c(0, 0, 0, 0, 0, 2, 4, 3, 1.5)) + data$noise
data$slow <- lagged(data$x, 0.9^(0:99)) + data$noise
fit <- lagcut(y ~ past(x), data, max_lag = 30)

test_that("a delayed effect has its onset, peak and reach", {
  expect_identical(onset(fit), 5)
  expect_equal(peak(fit), data.frame(curve = "x", estimate = 6, lower = 6, upper = 6))
  expect_equal(c(reach(fit)$estimate, reach(fit, 0.4)$estimate), c(8, 6))
  expect_refusal(reach(fit, 90), "share")
  expect_output(print(fit), "Cutoff.*90% reach 8.*onset 5.*peak 6")
})

test_that("confint() gives the intervals of the timing table", {
  curves <- lagcut(y ~ past(x), curve_data())
  table <- lagcut_table(curves, "timing", level = 0.6)
  limits <- confint(curves, table$quantity, level = 0.6)
  expect_equal(rownames(limits), c("onset", "peak", "reach", "cutoff"))
  expect_equal(unname(limits), cbind(table$lower, table$upper))
})

test_that("a covariate called peak keeps its interval", {
  data$peak <- data$z
  expect_equal(
    unname(confint(lagcut(y ~ past(x) + peak, data, max_lag = 12), "peak")),
    unname(confint(lagcut(y ~ past(x) + z, data, max_lag = 12), "z"))
  )
})

test_that("each of several series has its own timing", {
  both <- lagcut(y + lagged(z, c(3, 1)) ~ past(x) + past(z), data, max_lag = 20)
  expect_equal(onset(both), c(x = 5, z = 0))
  expect_equal(onset(both, "z"), 0)
  expect_equal(peak(both)$estimate, c(6, 0))
  expect_equal(rownames(confint(both, "onset")), c("x", "z"))
  expect_equal(rownames(confint(both, c("onset", "peak")))[2:3], c("onset(z)", "peak(x)"))
})

test_that("no effect has no timing", {
  none <- quietly(lagcut(noise ~ past(x), data, max_lag = 20))
  expect_true(all(is.na(c(onset(none), reach(none)$estimate, confint(none, "peak")))))
  expect_false(any(grepl("reach", capture.output(print(none)))))
})

test_that("plots mark the timing, and an effect that fades leads with its reach", {
  expect_match(drawn_text(plot(fit)), sprintf("cutoff %g.*onset 5.*peak 6.*reach 8", cutoff(fit)))
  fading <- quietly(lagcut(slow ~ past(x), data, max_lag = 25))
  expect_match(drawn_text(plot(fading)), "no end.*90% reach [0-9]+\\|95% interval.*cutoff")
  expect_output(print(fading), "no end.*90% reach.*Cutoff")
  skip_if_not_installed("ggplot2")
  expect_equal(drawn_marks(ggplot2::autoplot(fit), c("onset", "peak", "reach"))$x, c(5, 6, 8))
  expect_equal(drawn_marks(ggplot2::autoplot(fading), "reach")$xintercept, reach(fading)$estimate)
})

test_that("tidy() and glance() give the timing", {
  skip_if_not_installed("generics")
  lags <- c(onset = 5, peak = 6, reach = 8)
  expect_equal(unlist(generics::glance(fit)[names(lags)]), lags)
  expect_equal(generics::tidy(fit, "timing", exponentiate = TRUE)$estimate[1:3], unname(lags))
})
