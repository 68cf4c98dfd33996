released <- function(release, name) readRDS(file.path("testdata", release, paste0(name, ".rds")))

# What is computed again, as tables and fits of moments are, differs by up to about 1e-6 between
# the kernels of different processors. These answers involve none of it.
stored <- c(
  "cutoff", "interval", "narrow", "p_effect", "p_beyond", "p_nonlinear", "ar", "onset", "slope",
  "coefficients", "nobs", "sigma", "aic", "deviance", "df", "predictions", "fitted", "residuals"
)

# A table may gain columns, and rows of a new term.
shared_part <- function(table, was) {
  if (!is.null(was[["term"]])) table <- table[table[["term"]] %in% was[["term"]], ]
  as.list(table)[names(was)]
}

# Holds a fit to a release's `results` for the case of that `name`, or to those that are `asked`.
expect_results <- function(fit, results, name, newdata = results$inputs[[name]],
                           asked = names(results[[name]]), refitted = FALSE) {
  testthat::expect_gt(length(asked), 0L)
  # A fit looks for its data where it was made.
  list2env(as.list(results$data), globalenv())
  on.exit(rm(list = as.character(names(results$data)), envir = globalenv()))
  got <- answers(fit, newdata, asked) # nolint: object_usage_linter.
  for (question in asked) {
    value <- got[[question]]
    expected <- results[[name]][[question]]
    if (is.data.frame(expected)) {
      value <- shared_part(value, expected)
      expected <- as.list(expected)
    }
    tolerance <- if (refitted || !question %in% stored) 1e-5 else 1e-8
    testthat::expect_equal(value, expected, tolerance = tolerance, label = question)
  }
}

for (release in dir("interface")) {
  results <- released(release, "results")

  for (name in union(c("series", "matrix"), results$fits)) {
    fit <- released(release, name)
    label <- paste("the", name, "fit of", release)

    test_that(paste(label, "gives its results"), {
      expect_results(fit, results, name)
      expect_output(print(fit), "utoff")
      expect_output(print(summary(fit)), "utoff")
    })

    test_that(paste(label, "plots and tidies"), {
      grDevices::pdf(NULL)
      on.exit(grDevices::dev.off())
      own <- if (is.null(results[[name]]$minimum)) "tuning" else c("exposure", "surface")
      for (kind in c("slope", "cutoff", "cumulative", "residuals", own)) {
        expect_no_error(plot(fit, kind))
      }
      expect_equal(generics::glance(fit)$nobs, results[[name]]$nobs)
      if (name %in% c("series", "matrix", "bends", "weak")) { # ggplot2 is slow
        expect_s3_class(ggplot2::ggplot_build(ggplot2::autoplot(fit))$plot, "ggplot")
      }
    })

    test_that(paste(label, "goes through a model file"), {
      path <- tempfile()
      on.exit(unlink(path))
      write_lagcut(fit, path)
      expect_results(read_lagcut(path), results, name, asked = c("interval", "cumulative"))
    })
  }

  test_that(paste("moments of", release, "give its fit, and add"), {
    saved <- released(release, "moments")
    expect_results(lagcut(saved), results, "moments", refitted = TRUE)
    rows <- results$inputs$moments
    expect_results(lagcut(saved + saved), results, "doubled", rows, refitted = TRUE)
  })

  test_that(paste("a summary of", release, "prints"), {
    expect_output(print(released(release, "summary")), "utoff")
  })

  if (is.null(results$finished)) next

  test_that(paste("a pending fit of", release, "and the moments of its round finish as they did"), {
    for (fit in list(released(release, "pending"), lagcut(released(release, "round")))) {
      for (round in seq_len(100L)) {
        if (!fit$pending) break
        fit <- lagcut(moments(
          visits ~ past(rain, 8) + site + offset(log(size)), results$data$river, time = date,
          group = site, family = poisson, current = fit
        ))
      }
      expect_results(fit, results, "finished", refitted = TRUE)
    }
  })

  test_that(paste("an attribution of", release, "prints"), {
    expect_output(print(released(release, "attribution")), "fraction")
  })
}

for (name in c("series", "matrix")) {
  test_that(paste("the", name, "fit from before timing has it"), {
    fit <- released("0.1.0", name)
    expect_equal(unname(onset(fit)), unname(vapply(fit$curves, `[[`, 0, "min_lag")))
    expect_true(all(is.na(confint(fit, "onset"))))
    expect_true(all(reach(fit, 0.2)$estimate < reach(fit)$estimate))
    expect_equal(unname(confint(fit, "peak")[, 2L]), peak(fit)$upper)
    expect_output(print(fit), "90% reach")
  })
}
