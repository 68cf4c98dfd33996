# Writes the RDS files of release 0.1.0, and the results that it gave.
# It must be run with the package of commit 01bdb27, from tests/compatibility:
#
#   Rscript testdata/0.1.0/write_fixtures.R FOLDER
library(lagcut)
source("helper-results.R")
folder <- commandArgs(TRUE)
of_fits <- names(fit_questions)
with_rows <- c(of_fits, "fitted", "residuals")

set.seed(1)
n <- 160
rain <- rexp(n + 4)
river <- data.frame(
  date = as.Date("2020-01-01") + rep(seq_len(n / 2), 2), site = rep(c("a", "b"), each = n / 2),
  rain = rain[-(1:4)], temp = runif(n, 1, 20), soil = factor(sample(c("dry", "wet"), n, TRUE))
)
river$flow <- drop(embed(rain, 5) %*% (5:1)) + log(river$temp) + (river$soil == "wet") +
  as.double(arima.sim(list(ar = 0.6), n))
curves <- simulate_curves(n = 80, seed = 1, points = 11, snr = 8)
table <- data.frame(y = curves$y, load = runif(80))
table$x <- curves$x

saved <- list(
  series = lagcut(
    flow ~ past(rain, max_lag = "10 days") + log(temp) + soil, river, time = date, group = site
  ),
  matrix = lagcut(curves$x, curves$y, lags = curves$lags, bootstrap = 10),
  moments = moments(y ~ past(x) + load, table)
)
saved$summary <- summary(saved$matrix)
for (name in names(saved)) saveRDS(saved[[name]], file.path(folder, paste0(name, ".rds")))

inputs <- list(series = river[c(1:14, 81:93), ], matrix = curves$x[1:4, ], moments = table[1:4, ])
results <- list(
  inputs = inputs,
  series = answers(saved$series, inputs$series, with_rows),
  matrix = answers(saved$matrix, inputs$matrix, with_rows),
  moments = answers(lagcut(saved$moments), inputs$moments, of_fits),
  doubled = answers(lagcut(saved$moments + saved$moments), inputs$moments, of_fits)
)
saveRDS(results, file.path(folder, "results.rds"))
