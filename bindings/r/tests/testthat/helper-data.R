# Runs code without the fit's advice, which tests of other things would have to anticipate.
quietly <- function(code) suppressWarnings(code, classes = "lagcut_warning")

expect_refusal <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "lagcut_input_error")
}

expect_same_fit <- function(a, b, tolerance = 1e-7) {
  testthat::expect_equal(nobs(a), nobs(b))
  testthat::expect_equal(unname(cutoff(a)), unname(cutoff(b)))
  testthat::expect_equal(unname(coef(a)), unname(coef(b)), tolerance = tolerance)
}

# Curves in the matrix column x, with covariates of each kind.
curve_data <- function(n = 150) {
  simulated <- simulate_curves(n = n, seed = 1, points = 21)
  set.seed(1)
  data <- data.frame(
    load = runif(n, 1, 3), site = factor(sample(c("c", "a", "b"), n, TRUE), c("c", "a", "b")),
    crew = sample(c("night", "day"), n, TRUE), wet = runif(n) < 0.4, w = runif(n, 0.5, 2)
  )
  data$y <- simulated$y + 0.05 * data$load + 0.03 * (data$site == "a")
  data$x <- simulated$x
  data
}

# A daily series on which rain acts for six days.
series_data <- function(n = 240, seed = 1) {
  set.seed(seed)
  rain <- rexp(n + 5)
  data <- data.frame(
    date = as.Date("2020-01-01") + seq_len(n), rain = rain[-(1:5)], temp = rnorm(n)
  )
  data$flow <- drop(embed(rain, 6) %*% (6:1)) + data$temp + rnorm(n)
  data
}

# The windows of a series, built by hand.
lag_matrix <- function(values, max_lag) embed(c(rep(NA, max_lag), values), max_lag + 1)

# A fit with so much smoothing that the slope is a straight line, which lm() can fit too.
straight_fit <- function(...) {
  call <- match.call(lagcut:::lagcut.formula)
  call[[1]] <- quote(lagcut)
  call$method <- "spline"
  call$smoothing <- 100
  quietly(eval(call, parent.frame()))
}

# The integrals of each curve against 1 and the lag, by the trapezoid rule.
straight_design <- function(x) {
  lags <- as.numeric(colnames(x))
  weights <- (c(diff(lags), 0) + c(0, diff(lags))) / 2
  x %*% cbind(weights, weights * lags)
}

shared_data <- function(name, ...) {
  folder <- Sys.getenv("LAGCUT_DATA", file.path("..", "..", "..", "..", "..", "shared", "data"))
  path <- file.path(folder, name)
  if (!file.exists(path)) {
    if (nzchar(Sys.getenv("CI")) && !under_check()) stop("the shared data is missing: ", path)
    testthat::skip(paste(name, "is absent; set LAGCUT_DATA to its folder"))
  }
  utils::read.csv(path, ...)
}

under_check <- function() nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))

expect_like_lm <- function(covariates, data) {
  ours <- straight_fit(update(covariates, y ~ past(x) + .), data)
  theirs <- lm(update(covariates, y ~ line + .), data)
  expected <- coef(theirs)[!startsWith(names(coef(theirs)), "line")]
  testthat::expect_equal(coef(ours)[seq_along(expected)], expected, tolerance = 1e-4)
  rows <- data[c(5, 9), ]
  testthat::expect_equal(predict(ours, rows), fitted(theirs)[c(5, 9)], tolerance = 1e-4)
  testthat::expect_equal(predict(ours, rows[1, ]), fitted(theirs)[5], tolerance = 1e-4)
}

# The strings that code draws.
drawn_text <- function(code) {
  path <- tempfile(fileext = ".pdf")
  grDevices::pdf(path, compress = FALSE, useKerning = FALSE)
  tryCatch(code, finally = grDevices::dev.off())
  lines <- grep(") Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  paste(gsub("\\", "", sub("^[^(]*\\((.*)\\) Tj$", "\\1", lines), fixed = TRUE), collapse = "|")
}

# What a ggplot draws for the marks that have one of the roles.
drawn_marks <- function(plot, roles) {
  own <- vapply(plot$layers, function(layer) isTRUE(layer$data$role[1L] %in% roles), NA)
  do.call(rbind, ggplot2::ggplot_build(plot)$data[own])
}

write_to <- function(fit, path = tempfile()) {
  write_lagcut(fit, path)
  path
}
