# What users read from `fit`, some of it for `newdata`. The fixtures hold a release's answers to
# these calls under these names, so an entry must keep its meaning.
fit_questions <- alist(
  cutoff = cutoff(fit), interval = confint(fit), narrow = confint(fit, level = 0.8),
  p_effect = fit$p_effect, p_beyond = fit$p_beyond, ar = fit$ar, warnings = names(fit$warnings),
  slope = slope(fit), band = band(fit, kind = if (fit$bootstrap > 0) "bootstrap" else "posterior"),
  cumulative = cumulative_effect(fit), total = total_effect(fit),
  tuning = subset(lagcut_table(fit, "tuning"), chosen),
  covariates = lagcut_table(fit, "covariates"),
  coefficients = coef(fit), nobs = nobs(fit), sigma = sigma(fit), aic = AIC(fit),
  predictions = predict(fit, newdata)
)

# From release 0.2.0.
inference_questions <- alist(
  onset = onset(fit), reach = reach(fit), peak = peak(fit), p_nonlinear = fit$p_nonlinear,
  limits = confint(fit, c("onset", "reach", "peak", "(Intercept)"), level = 0.8),
  posterior_band = band(fit, level = 0.8), vcov = vcov(fit),
  draws = draws(fit, n = 3, seed = 7), contrast = contrast(fit, 1, baseline = 0.25),
  exposure = lagcut_table(fit, "exposure", at = c(-1, 0.25, 1.5)),
  leads = lagcut_table(fit, "leads"), deviance = deviance(fit), df = df.residual(fit),
  tidy = generics::tidy(fit), glance = generics::glance(fit),
  link = predict(fit, newdata, type = "link", se.fit = TRUE),
  confidence = predict(fit, newdata, interval = "confidence", level = 0.8),
  prediction = predict(fit, newdata, interval = "prediction"),
  attribution = unclass(attribution(fit, newdata, curve = names(fit$curves)[1L]))
)

linear_questions <- alist(slope_vcov = vcov(fit, t = c(0, 0.5, 1)))

bend_questions <- alist(
  minimum = minimum(fit), band_at = band(fit, at = -1.5, reference = 0.5),
  total_at = total_effect(fit, at = -1.5, reference = 0.5),
  surface = lagcut_table(fit, "surface", at = c(-1, 1.5), t = c(0, 0.5, 1))
)

# Of a fit that was made from rows. The last four find its data again.
row_questions <- alist(
  fitted = fitted(fit), residuals = residuals(fit), pearson = residuals(fit, "pearson"),
  messages = fit$warnings, innovations = residuals(fit, "innovation"),
  own_interval = head(predict(fit, interval = "confidence"), 20L),
  own_attribution = attribution(fit, curve = names(fit$curves)[1L])[c("total", "fraction")],
  augmented = head(generics::augment(fit)[c(".fitted", ".resid")], 20L)
)

answers <- function(fit, newdata, asked) {
  questions <- c(
    fit_questions, inference_questions, linear_questions, bend_questions, row_questions
  )
  stopifnot(asked %in% names(questions))
  scope <- list2env(list(fit = fit, newdata = newdata), parent = globalenv())
  lapply(questions[asked], eval, scope)
}
