# What users read from a fit. The fixtures hold a release's answers to these same calls.
fit_results <- function(fit, newdata) {
  kind <- if (fit$bootstrap > 0) "bootstrap" else "posterior"
  tuning <- lagcut::lagcut_table(fit, "tuning")
  list(
    cutoff = lagcut::cutoff(fit), interval = confint(fit), narrow = confint(fit, level = 0.8),
    p_effect = fit$p_effect, p_beyond = fit$p_beyond, ar = fit$ar, warnings = names(fit$warnings),
    slope = lagcut::slope(fit), band = lagcut::band(fit, kind = kind),
    cumulative = lagcut::cumulative_effect(fit), total = lagcut::total_effect(fit),
    tuning = tuning[tuning$chosen, ], covariates = lagcut::lagcut_table(fit, "covariates"),
    coefficients = coef(fit), nobs = nobs(fit), sigma = sigma(fit), aic = AIC(fit),
    predictions = predict(fit, newdata)
  )
}

row_results <- function(fit) list(fitted = fitted(fit), residuals = residuals(fit))
