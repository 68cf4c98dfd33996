"""Fit simulated curves whose effect truly ends at lag 0.5."""

import lagcut

X, y, lags = lagcut.simulate(scenario=2, n=100, seed=1)
fit = lagcut.fit(X, y, lags=lags)
print(fit.summary())
