released <- function(name) readRDS(file.path("testdata", "0.1.0", paste0(name, ".rds")))
results <- released("results")

# What is computed again, as tables and fits of moments are, differs by up to about 1e-6 between
# the kernels of different processors. A table may gain columns.
expect_results <- function(got, want, refitted = FALSE) {
  testthat::expect_gt(length(want), 0L)
  for (name in names(want)) {
    value <- got[[name]]
    if (is.data.frame(value)) value <- as.list(value)[names(want[[name]])]
    expected <- if (is.data.frame(want[[name]])) as.list(want[[name]]) else want[[name]]
    tolerance <- if (refitted || is.data.frame(want[[name]])) 1e-5 else 1e-8
    testthat::expect_equal(value, expected, tolerance = tolerance, label = name)
  }
}

for (name in c("series", "matrix")) {
  test_that(paste("the released", name, "fit gives its results"), {
    fit <- released(name)
    expect_results(c(fit_results(fit, results$inputs[[name]]), row_results(fit)), results[[name]])
    expect_output(print(fit), "utoff")
    expect_output(print(summary(fit)), "utoff")
  })

  test_that(paste("the released", name, "fit plots and tidies"), {
    fit <- released(name)
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    for (kind in c("slope", "cutoff", "cumulative", "tuning", "residuals")) {
      expect_no_error(plot(fit, kind))
    }
    expect_equal(generics::glance(fit)$nobs, results[[name]]$nobs)
  })

  test_that(paste("the released", name, "fit has timing"), {
    fit <- released(name)
    expect_equal(unname(onset(fit)), unname(vapply(fit$curves, `[[`, 0, "min_lag")))
    expect_true(all(is.na(confint(fit, "onset"))))
    expect_true(all(reach(fit, 0.2)$estimate < reach(fit)$estimate))
    expect_equal(unname(confint(fit, "peak")[, 2L]), peak(fit)$upper)
    expect_output(print(fit), "90% reach")
    expect_s3_class(ggplot2::ggplot_build(ggplot2::autoplot(fit))$plot, "ggplot")
  })

  test_that(paste("the released", name, "fit goes through a model file"), {
    path <- tempfile()
    on.exit(unlink(path))
    write_lagcut(released(name), path)
    fit <- read_lagcut(path)
    got <- list(interval = confint(fit), cumulative = cumulative_effect(fit))
    expect_results(got, results[[name]][names(got)])
  })
}

test_that("released moments give the release's fit, and add", {
  saved <- released("moments")
  rows <- results$inputs$moments
  expect_results(fit_results(lagcut(saved), rows), results$moments, refitted = TRUE)
  expect_results(fit_results(lagcut(saved + saved), rows), results$doubled, refitted = TRUE)
})

test_that("a released summary prints", {
  expect_output(print(released("summary")), "utoff")
})
