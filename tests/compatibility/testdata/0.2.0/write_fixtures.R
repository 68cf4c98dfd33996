# Writes the RDS files of release 0.2.0, and the results that it gave.
# It must be run with the package of commit 39de3e3, from tests/compatibility:
#
#   Rscript testdata/0.2.0/write_fixtures.R FOLDER
library(lagcut)
source("helper-results.R")
folder <- commandArgs(TRUE)

set.seed(2)
n <- 240
lagged <- function(x, slope) drop(embed(c(rep(0, length(slope) - 1L), x), length(slope)) %*% slope)
river <- data.frame(
  date = as.Date("2020-01-01") + rep(seq_len(n / 2), 2), site = rep(c("a", "b"), each = n / 2),
  rain = round(rnorm(n), 2), temp = round(runif(n, 1, 20), 1), size = round(runif(n, 1, 3), 1),
  soil = factor(sample(c("dry", "wet"), n, TRUE))
)
effect <- lagged(river$rain, 5:1 / 3)
level <- as.double(river$site == "b")
rest <- log(river$temp) + (river$soil == "wet") + as.double(arima.sim(list(ar = 0.6), n)) / 2
responses <- list(
  flow = effect + rest,
  both = effect + lagged(river$temp, c(0, 0, 0.1, 0.2, 0.1)) + rest,
  bent = lagged((river$rain - 0.5)^2, 5:1 / 6) + rest,
  seasonal = effect + rest + 2 * sin(2 * pi * seq_len(n) / 30) + rep(seq_len(n / 2), 2) / 40,
  levelled = effect + rest + 3 * level + river$rain * rnorm(n),
  faint = 0.03 * effect + rnorm(n),
  visits = rpois(n, river$size * exp(1 + level + 0.15 * effect)),
  patchy = replace(effect + rest, runif(n) < 0.3, NA)
)
river[names(responses)] <- lapply(responses, round, 3)

curves <- simulate_curves(n = 80, seed = 1, points = 11, snr = 8)
table <- data.frame(y = curves$y, load = runif(80))
table$x <- curves$x
sets <- data.frame(set = rep(seq_len(50), each = 4), age = round(rnorm(200), 2))
sets$x <- matrix(round(rnorm(200 * 7), 2), 200)
signal <- drop(sets$x %*% c(1, 0.7, 0.4, 0, 0, 0, 0))
risk <- signal - log(rexp(200))
sets$case <- risk == ave(risk, sets$set, FUN = max)
sets$y <- round(signal + sets$age + rnorm(50)[sets$set] + rnorm(200), 3)

fits <- list(
  series = lagcut(
    flow ~ past(rain, max_lag = "8 days") + log(temp) + soil, river, time = date, group = site
  ),
  matrix = lagcut(curves$x, curves$y, lags = curves$lags, bootstrap = 10),
  even = lagcut(y ~ past(x) + load, table, profile = "even"),
  several = lagcut(both ~ past(rain, 8) + past(temp, 6) + soil, river, time = date, group = site),
  bends = lagcut(
    bent ~ past(rain, 8, nonlinear = TRUE) + log(temp), river, time = date, group = site,
    intervals = 4
  ),
  patterns = lagcut(
    seasonal ~ past(rain, 8, min_lag = -2) + soil, river, time = date, group = site, trend = 2,
    season = "30 days"
  ),
  absorbed = lagcut(
    levelled ~ past(rain, 8) + log(temp) | site, river, time = date, group = site, robust = TRUE
  ),
  counts = lagcut(
    visits ~ past(rain, 8) + offset(log(size)) | site, river, time = date, group = site,
    family = poisson
  ),
  matched = lagcut(case ~ past(x) + age | set, sets, family = binomial),
  clusters = lagcut(y ~ past(x) + age, sets, group = set, robust = TRUE),
  weak = lagcut(faint ~ past(rain, 8), river, time = date, group = site),
  gaps = lagcut(
    patchy ~ past(rain, 8) + soil, river, time = date, group = site,
    subset = date != as.Date("2020-02-20")
  )
)
stopifnot(slope(fits$weak) == 0)

counts <- visits ~ past(rain, 8) + site + offset(log(size))
pending <- lagcut(moments(counts, river, time = date, group = site, family = poisson))
others <- list(
  moments = moments(y ~ past(x) + load, table),
  pending = pending,
  round = moments(counts, river, time = date, group = site, family = poisson, current = pending),
  summary = summary(fits$matrix),
  attribution = attribution(fits$bends)
)
finished <- lagcut(others$round)
stopifnot(finished$pending)
while (finished$pending) {
  finished <- lagcut(
    moments(counts, river, time = date, group = site, family = poisson, current = finished)
  )
}
saved <- c(fits, others)
for (name in names(saved)) saveRDS(saved[[name]], file.path(folder, paste0(name, ".rds")))

days <- river[c(1:14, 121:132), ]
inputs <- list(matrix = curves$x[1:4, ], even = table[1:4, ], moments = table[1:4, ])
inputs[c("matched", "clusters")] <- list(sets[1:8, ])
inputs[c(setdiff(names(fits), names(inputs)), "finished")] <- list(days)
data <- list(river = river, curves = curves, table = table, sets = sets)

of_fits <- names(c(fit_questions, inference_questions))
results <- list(inputs = inputs, data = data, fits = names(fits))
for (name in names(fits)) {
  own <- c(if (name == "bends") bend_questions else linear_questions, row_questions)
  # A bare matrix holds no response to attribute.
  asked <- setdiff(c(of_fits, names(own)), if (name == "matrix") "attribution")
  results[[name]] <- answers(fits[[name]], inputs[[name]], asked)
}
results$moments <- answers(lagcut(others$moments), inputs$moments, of_fits)
results$doubled <- answers(lagcut(others$moments + others$moments), inputs$moments, of_fits)
results$finished <- answers(finished, inputs$finished, of_fits)
saveRDS(results, file.path(folder, "results.rds"), compress = "xz")
