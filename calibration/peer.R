# mgcv's side of the calibration. Standard input has a row for each day: record, x and y.
#
#   peer.R flow ERRORS MAX_LAG FIRST LAST ...   prints each band's sum, standard error and interval
#   peer.R deaths ERRORS MAX_LAG TREND          prints the surface's p-value
#
# ERRORS is "independent" or "ar1".

# The days with a response and a whole window, where `history` holds x at each `lag`.
windows_of <- function(record, max_lag) {
  day <- seq(max_lag + 1, nrow(record))
  windows <- data.frame(day = day, y = record$y[day])
  windows$history <- embed(record$x, max_lag + 1)
  windows$lag <- col(windows$history) - 1
  windows[!is.na(windows$y), ]
}

# bam takes the errors' correlation as known, so that comes from the residuals of a first fit.
with_ar1 <- function(formula, windows) {
  starts <- c(TRUE, diff(windows$day) > 1)
  residual <- residuals(mgcv::bam(formula, data = windows))
  rho <- cor(residual[!starts], residual[which(!starts) - 1])
  do.call(mgcv::bam, list(formula, data = windows, rho = rho, AR.start = starts))
}

flow <- function(windows, errors, edges) {
  angles <- outer(2 * pi * windows$day / 365.25, 1:6)
  windows$season <- cbind(sin(angles), cos(angles))
  formula <- y ~ s(lag, by = history, bs = "ps", k = 20) + season
  fit <- switch(errors,
    independent = mgcv::gam(formula, data = windows, method = "REML"),
    ar1 = with_ar1(formula, windows)
  )
  smooth <- fit$smooth[[1]]
  own <- seq(smooth$first.para, smooth$last.para)
  apply(matrix(edges, 2), 2, function(band) {
    weights <- colSums(mgcv::PredictMat(smooth, data.frame(lag = band[1]:band[2], history = 1)))
    estimate <- sum(weights * coef(fit)[own])
    se <- sqrt(drop(weights %*% vcov(fit)[own, own] %*% weights))
    c(estimate, se, estimate + qnorm(c(0.025, 0.975)) * se)
  })
}

# With the trend's columns gam is slow, so bam fits this model throughout. Its AR(1) errors for
# counts are as slow, so those are the errors of log deaths.
deaths <- function(windows, errors, freedom) {
  windows$weekday <- factor(windows$day %% 7)
  windows$trend <- unclass(splines::bs(windows$day, df = freedom))
  formula <- y ~ te(history, lag, k = c(6, 6)) + weekday + trend
  fit <- switch(errors,
    independent = mgcv::bam(formula, quasipoisson, windows),
    ar1 = with_ar1(update(formula, log(.) ~ .), windows)
  )
  summary(fit)$s.pv
}

arguments <- commandArgs(trailingOnly = TRUE)
numbers <- as.integer(arguments[-(1:2)])
model <- switch(arguments[1], flow = flow, deaths = deaths)
days <- read.table(file("stdin"), col.names = c("record", "x", "y"), na.strings = "nan")
for (record in split(days, days$record)) {
  writeLines(sprintf("%.12g", model(windows_of(record, numbers[1]), arguments[2], numbers[-1])))
}
