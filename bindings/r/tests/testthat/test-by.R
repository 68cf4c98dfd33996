set.seed(1)
shape <- c(0.4, 0.3, 0.2, 0.1)
sizes <- c(a = 2, b = 4, c = 6)
towns <- do.call(rbind, lapply(names(sizes), function(town) {
  x <- rnorm(200)
  y <- sizes[[town]] * as.numeric(stats::filter(x, shape, sides = 1)) + 0.3 * rnorm(200)
  data.frame(town, day = 1:200, x, y)
}))
pooled <- lagcut(y ~ past(x, 8), towns, time = day, by = town)

test_that("each level has its own results, and against gives a difference", {
  expect_identical(pooled$levels, names(sizes))
  expect_gt(pooled$p_differ, 0.99)
  expect_output(print(pooled), "3 levels of town")
  expect_equal(lagcut_table(pooled, "levels")$effect, unname(sizes), tolerance = 0.05)
  expect_equal(slope(pooled, 0:3, by = "c"), 6 * shape, tolerance = 0.05)
  expect_equal(unname(colMeans(draws(pooled, t = 0:3, by = "c"))), 6 * shape, tolerance = 0.05)
  expect_equal(peak(pooled, by = "a")$estimate, 0)
  expect_lte(reach(pooled, by = "a")$estimate, cutoff(pooled, by = "a"))
  difference <- total_effect(pooled, by = "c", against = "a")$effect
  expect_equal(difference, 4, tolerance = 0.07)
  expect_equal(cumulative_effect(pooled, 8, by = "c", against = "a")$effect, difference)
  expect_equal(contrast(pooled, 1, by = "c", against = "a")$estimate, difference)
  expect_equal(
    slope(pooled, by = "c", against = "a"), slope(pooled, by = "c") - slope(pooled, by = "a")
  )
})

test_that("a level is found by its value, of any class", {
  times <- as.POSIXct(c("2020-01-01 00:00", "2020-02-01 06:30"), "Asia/Tokyo")
  two <- towns[towns$town != "a", ]
  for (labels in list(
    c(7L, 100000L), c(0.1 + 0.2, 1e-7), c(FALSE, TRUE), factor(c("z", "y")), as.Date(times), times
  )) {
    two$town <- rep(labels, each = 200)
    fit <- lagcut(y ~ past(x, 8), two, time = day, by = town)
    expect_equal(total_effect(fit, by = labels[1L])$effect, 4, tolerance = 0.05)
    expect_equal(total_effect(fit, by = labels[2L])$effect, 6, tolerance = 0.05)
    expect_equal(unname(predict(fit, two)), unname(fitted(fit)))
  }
  expect_identical(fit$levels, c("2019-12-31 15:00:00", "2020-01-31 21:30:00"))
})

test_that("by is a column, its name, an expression or a vector beside a matrix", {
  expect_same_fit(lagcut(y ~ past(x, 8), towns, time = day, by = "town"), pooled)
  upper <- lagcut(y ~ past(x, 8), towns, time = day, by = toupper(town))
  expect_equal(predict(upper, towns), predict(pooled, towns))
  halves <- lagcut(y ~ past(x, 8), transform(towns, late = day > 100), by = town:late)
  expect_length(halves$levels, 6L)
  plain <- lagcut(towns$x, towns$y, max_lag = 8, by = towns$town)
  expect_equal(slope(plain, by = "b"), slope(pooled, by = "b"))
  expect_equal(predict(plain, towns$x, by = towns$town), unname(fitted(pooled)))
  expect_true(lagcut(moments(y ~ past(x, 8), towns, by = town, part = 1))$pending)
})

test_that("rows get their level, and new ones the average", {
  last <- towns[401:600, ]
  own <- predict(pooled, last)
  expect_equal(unname(own), unname(fitted(pooled))[401:600])
  expect_warning(new <- predict(pooled, transform(last, town = "z")), "average of its levels")
  expect_equal(sd(new, na.rm = TRUE) / sd(own, na.rm = TRUE), 4 / 6, tolerance = 0.05)
  expect_equal(attribution(pooled)$total, attribution(pooled, towns)$total)
  expect_equal(sd(residuals(pooled, "innovation"), na.rm = TRUE), 0.3, tolerance = 0.1)
})

test_that("a pooled fit is saved whole", {
  path <- tempfile()
  write_lagcut(pooled, path)
  for (copy in list(read_lagcut(path), unserialize(serialize(pooled, NULL)))) {
    expect_identical(copy$levels, pooled$levels)
    expect_equal(unname(predict(copy, towns)), unname(fitted(pooled)))
  }
})

test_that("a plot of a level shows its rows alone", {
  marks <- figure_marks(pooled, "residuals", by = "b")
  expect_equal(marks$y[marks$mark == "points"], unname(residuals(pooled))[209:400])
  for (data in list(NULL, towns)) {
    marks <- figure_marks(pooled, "curves", data = data, by = "b")
    expect_equal(marks$y[marks$role == "data"], towns$x[201:400])
  }
})

test_that("mistakes are named, and an interaction points to by", {
  expect_refusal(lagcut(y ~ past(x, 8) * town, towns), "by = town")
  expect_refusal(lagcut(y ~ past(x, 8), towns, by = c(town, day)), "by must be one column")
  expect_refusal(slope(pooled, by = "north"), "by must be a level")
  expect_refusal(slope(pooled, by = c("a", "b")), "one level")
})
