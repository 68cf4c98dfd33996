# The benchmarks that run in R. `workloads.R NAME ROUNDS FILE` prints one's timings as JSON.

library(lagcut)

# Returns a function that gives the mean seconds of `work` on each of `inputs`.
timer <- function(work, inputs) {
  function() {
    gc() # Neither side pays for the other's garbage.
    start <- Sys.time()
    for (input in inputs) work(input)
    as.double(Sys.time() - start, units = "secs") / length(inputs)
  }
}

# Times the two by turns, so that a busy spell falls on both. The first turn only warms up.
interleave <- function(ours, peer, rounds) {
  replicate(rounds + 1, c(ours = ours(), peer = peer()))[, -1, drop = FALSE]
}

# Ten data sets, since the work of both methods depends on the data.
simulated <- function(n) {
  lapply(1:10, function(seed) {
    data <- simulate_curves(scenario = 2, n = n, seed = seed)
    step <- diff(data$lags)
    data$lag <- matrix(data$lags, n, length(data$lags), byrow = TRUE)
    data$weighted <- sweep(data$x, 2, (c(step, 0) + c(0, step)) / 2, `*`)
    data
  })
}

fit_gam <- function(data, smoother = "ps") {
  data <- data[c("y", "lag", "weighted")]
  mgcv::gam(y ~ s(lag, by = weighted, bs = smoother, k = 40), data = data, method = "REML")
}

small <- function(n, rounds, smoother = "ps", ...) {
  sets <- simulated(n)
  work <- function(data) {
    confint(lagcut(data$x, data$y, lags = data$lags, threads = 1, ...), "cutoff")
  }
  peer <- function(data) fit_gam(data, smoother)
  interleave(timer(work, rep(sets, 8)), timer(peer, sets), rounds)
}

bootstrap <- function(file, rounds) {
  truck <- read.csv(file, check.names = FALSE)
  x <- as.matrix(truck[-1])
  work <- function(seed) {
    lagcut(x, truck$pm, bootstrap = 1000, seed = seed, threads = 1, progress = FALSE)
  }
  interleave(timer(work, 1), timer(fit_gam, simulated(100)), rounds)
}

# gam takes a curve for each level as a term whose history is zero in the rows of the others.
by_levels <- function(rounds, count = 12, rows = 300, max_lag = 30) {
  set.seed(1)
  level <- rep(seq_len(count), each = rows)
  x <- do.call(rbind, replicate(count, embed(rnorm(rows + max_lag), max_lag + 1), FALSE))
  signal <- drop(x[, 1:10] %*% seq(0.5, 0, length.out = 10))
  y <- rnorm(count, 1, 0.3)[level] * signal + rnorm(nrow(x))
  own <- setNames(lapply(seq_len(count), function(j) x * (level == j)), paste0("x", seq_len(count)))
  data <- c(list(y = y, level = factor(level), lag = col(x) - 1), own)
  formula <- reformulate(c("level", sprintf('s(lag, by = %s, bs = "ps", k = 10)', names(own))), "y")
  work <- function(data) confint(lagcut(x, y, by = level, threads = 1, progress = FALSE), "cutoff")
  peer <- function(data) mgcv::gam(formula, data = data, method = "REML")
  interleave(timer(work, 1:5), timer(peer, list(data)), rounds)
}

# Chicago's days, with a cubic spline of time with 98 intervals.
read_days <- function(file) {
  days <- read.csv(file, stringsAsFactors = TRUE)
  breaks <- seq(1, nrow(days), length.out = 99)
  days$season <- splines::bs(seq_len(nrow(days)), knots = breaks[2:98])
  days
}

# Times gam on the days with a whole window, where `history` holds the temperature at each `lag`.
deaths_gam <- function(formula, days, max_lag) {
  windows <- days[seq(max_lag + 1, nrow(days)), ]
  windows$history <- embed(days$temp, max_lag + 1)
  windows$lag <- col(windows$history) - 1
  work <- function(data) mgcv::gam(formula, family = quasipoisson, data = data, method = "REML")
  timer(work, list(windows))
}

chicago <- function(file, rounds, max_lag = 30) {
  days <- read_days(file)
  work <- function(data) {
    fit <- lagcut(
      death ~ past(temp, max_lag = max_lag) + dow + season, data,
      family = "quasipoisson", threads = 1, progress = FALSE
    )
    confint(fit, "cutoff")
  }
  peer <- deaths_gam(death ~ s(lag, by = history, bs = "ps", k = 20) + dow + season, days, max_lag)
  interleave(timer(work, rep(list(days), 3)), peer, rounds)
}

# The peer alone: lagcut's side is in workloads.py.
surface <- function(file, rounds) {
  peer <- deaths_gam(death ~ te(history, lag, k = c(9, 10)) + dow + season, read_days(file), 30)
  rbind(peer = replicate(rounds, peer()))
}

# The peer alone, on the design that workloads.py draws.
long_surface <- function(rounds, n = 100000, max_lag = 30) {
  set.seed(1)
  history <- embed(rnorm(n), max_lag + 1)
  y <- rpois(nrow(history), exp(1 + 0.05 * history[, 1:10] %*% 0.7^(0:9)))
  trend <- splines::bs(seq_along(y), df = 20)
  data <- list(y = y, history = history, lag = col(history) - 1, trend = trend)
  formula <- y ~ te(history, lag, k = c(9, 10)) + trend
  work <- function(data) mgcv::bam(formula, family = poisson, data = data, discrete = TRUE)
  rbind(peer = replicate(rounds, timer(work, list(data))()))
}

arguments <- commandArgs(trailingOnly = TRUE)
rounds <- as.integer(arguments[2])
invisible(loadNamespace("mgcv"))
seconds <- suppressWarnings(
  switch(arguments[1],
    "fit-100" = small(100, rounds),
    adaptive = small(100, rounds, smoother = "ad"),
    even = small(100, rounds, profile = "even"),
    "fit-500" = small(500, rounds),
    "levels-gam" = by_levels(rounds),
    bootstrap = bootstrap(arguments[3], rounds),
    chicago = chicago(arguments[3], rounds),
    "long-surface" = long_surface(rounds),
    surface = surface(arguments[3], rounds)
  ),
  classes = "lagcut_warning"
)
cat(sprintf(
  '{%s, "software": ["R %s", "mgcv %s"], "blas": "%s"}\n',
  toString(sprintf('"%s": [%s]', rownames(seconds), apply(seconds, 1, toString))),
  getRversion(), packageVersion("mgcv"), extSoftVersion()[["BLAS"]]
))
