# Simulates curves whose effect ends at lag 0.5, and recovers that cutoff.
library(lagcut)

simulated <- simulate_curves(scenario = 2, n = 100, seed = 1)
fit <- lagcut(simulated$x, simulated$y, lags = simulated$lags)
print(summary(fit))
