# Builds the list that users see from the engine's bytes. `design` is NULL without a formula.
new_fit <- function(model, call = NULL, design = NULL) {
  fields <- call_engine("fields", first = model)
  whole <- fields[[which(names(fields) == "")]]
  curves <- fields[names(fields) != ""]
  by_curve <- function(name) {
    vapply(curves, function(curve) curve[[name]][1L], 0, USE.NAMES = length(curves) > 1L)
  }
  series <- whole[["series"]] == 1
  fit <- list(
    cutoff = by_curve("cutoff"),
    p_effect = by_curve("p_effect"),
    p_beyond = by_curve("p_beyond"),
    smoothing = by_curve("smoothing"),
    shrinkage = by_curve("shrinkage"),
    intercept = whole[["intercept"]],
    coefficients = NULL,
    sigma = whole[["sigma"]],
    df = whole[["df"]],
    bic = whole[["bic"]],
    loglik = whole[["loglik"]],
    deviance = whole[["deviance"]],
    r_squared = whole[["r_squared"]],
    nobs = whole[["nobs"]],
    dropped = whole[["dropped"]],
    ar = as.double(whole[["ar"]]),
    converged = whole[["converged"]] == 1,
    pending = whole[["pending"]] == 1,
    series = series,
    bootstrap = whole[["bootstrap"]],
    method = whole[["method"]],
    family = whole[["family"]],
    warnings = `names<-`(as.character(whole[["warning"]]), whole[["warning_code"]]),
    curves = curves,
    # The response's name, and those of the columns that a prediction needs.
    columns = list(
      response = whole[["response"]],
      covariates = whole[["covariate"]],
      offset = whole[["offset"]],
      time = if (series) whole[["time"]],
      group = if (series) whole[["group"]]
    ),
    call = call,
    formula = design$formula,
    design = design,
    model = model
  )
  class(fit) <- "lagcut"
  if (!fit$pending) fit$coefficients <- all_coefficients(fit)
  fit
}

pending_message <- "the fit is pending: compute the moments again with current = fit, and fit those"

is_series <- function(curve) curve[["series"]] == 1

# Whether the data show no end to the effect. A fit saved by release 0.1.0 lacks the field.
fades <- function(curve) identical(curve[["fades"]], 1)

lag_unit <- function(curve) if (is.null(curve[["unit"]])) "" else curve[["unit"]]

# The intercept, the covariates, and then each curve's basis coefficients as curve.1, curve.2, ...
all_coefficients <- function(fit) {
  values <- c("(Intercept)" = fit$intercept)
  if (!is.null(fit$columns$covariates)) {
    table <- covariate_table(fit)
    values <- stats::setNames(table$estimate, table$term)
  }
  for (name in names(fit$curves)) {
    basis <- as.double(fit$curves[[name]][["coefficients"]])
    names(basis) <- paste0(name, ".", seq_along(basis), recycle0 = TRUE)
    values <- c(values, basis)
  }
  values
}

# The engine's table, with the terms named as lm() names them.
covariate_table <- function(fit, ...) {
  table <- lagcut_table(fit, "covariates", ...)
  labels <- table$covariate
  known <- labels %in% names(fit$design$labels)
  labels[known] <- fit$design$labels[labels[known]]
  table$term[-1L] <- paste0(labels, table$level)[-1L]
  table
}

raise_fit_warnings <- function(fit) {
  for (j in seq_along(fit$warnings)) raise_warning(names(fit$warnings)[j], fit$warnings[[j]])
}
