data <- curve_data()
fit <- lagcut(y ~ past(x), data, bootstrap = 50, seed = 3)

test_that("the cumulative and total effects sum the slope", {
  trapezoids <- (head(slope(fit), -1) + slope(fit)[-1]) / 2 / 20
  expect_equal(cumulative_effect(fit)$effect, cumsum(c(0, trapezoids)))
  expect_equal(total_effect(fit)$effect, predict(fit, data$x[1, ] + 1) - fitted(fit)[1])
})

test_that("bands widen with the level, and the bootstrap follows its seed", {
  for (kind in c("posterior", "bootstrap")) {
    width <- function(level) with(band(fit, c(0.1, 0.3), level, kind), upper - lower)
    expect_true(all(width(0.95) > width(0.5)))
  }
  resampled <- function(...) band(update(fit, ...), kind = "bootstrap")
  expect_identical(resampled(threads = 1), resampled(threads = 2))
  expect_false(identical(resampled(seed = 3), resampled(seed = 4)))
  expect_refusal(resampled(bootstrap = 0, seed = NULL), "bootstrap")
})

test_that("tables are data frames", {
  expect_equal(sum(lagcut_table(fit, "cutoff")$probability), 1)
  tuning <- lagcut_table(fit, "tuning")
  expect_equal(tuning$smoothing[tuning$chosen], fit$smoothing)
  expect_refusal(lagcut_table(fit, "slop"), "slope")
})

test_that("a long call draws a bar only when it should", {
  curves <- simulate_curves()
  bar <- function(progress, replicates) {
    text <- capture.output(type = "message", {
      long <- lagcut(curves$x, curves$y, bootstrap = replicates, progress = progress, threads = 1)
    })
    paste(text, collapse = "")
  }
  # A call that ends within the first poll draws nothing.
  for (replicates in 500 * 3^(0:4)) {
    drawn <- bar(TRUE, replicates)
    if (grepl("%", drawn)) break
  }
  expect_match(drawn, "\\[=* *\\] +[0-9]+%")
  expect_equal(bar(FALSE, replicates), "")
})

test_that("smooth_curves() recovers straight lines, through gaps and on another grid", {
  lags <- 0:20
  lines <- outer(c(a = 1, b = 2, c = -1), lags) + 5
  gappy <- replace(lines, c(4, 8, 30), NA)
  expect_equal(smooth_curves(gappy, lags), `colnames<-`(lines, lags), tolerance = 1e-6)
  expect_equal(
    unname(smooth_curves(gappy, lags, to = c(0.5, 7), derivative = 1)), matrix(c(1, 2, -1), 3, 2),
    tolerance = 1e-6
  )
  expect_equal(smooth_curves(lines[2, ], lags, to = 1.5), c("1.5" = 8), tolerance = 1e-6)
})

test_that("smooth_curves() takes long data", {
  set.seed(1)
  long <- data.frame(who = factor(rep(c("b", "a"), 15)), when = c(0, 0, runif(26, 0, 9), 9, 9))
  long$value <- ifelse(long$who == "a", 1, -2) * long$when
  expected <- matrix(c(-4, 2, -10, 5), 2, dimnames = list(c("b", "a"), c(2, 5)))
  expect_equal(smooth_curves(long, id = who, lag = when, to = c(2, 5)), expected, tolerance = 1e-6)
  expect_equal(
    smooth_curves(long, id = "who", lag = "when", to = c(2, 5)), expected, tolerance = 1e-6
  )
  expect_refusal(smooth_curves(long, id = who), "no column \"lag\"")
})
