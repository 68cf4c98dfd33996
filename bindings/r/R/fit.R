# Builds the list that users see from the engine's bytes. `design` is NULL without a formula.
new_fit <- function(model, call = NULL, design = NULL) {
  fields <- call_engine("fields", first = model)
  whole <- fields[[which(names(fields) == "")]]
  curves <- fields[names(fields) != ""]
  by_curve <- function(name) {
    vapply(curves, function(curve) c(curve[[name]], NA)[1L], 0, USE.NAMES = length(curves) > 1L)
  }
  series <- whole[["series"]] == 1
  patterned <- !is.null(whole[["trend"]]) || !is.null(whole[["season"]])
  fit <- list(
    cutoff = by_curve("cutoff"),
    p_effect = by_curve("p_effect"),
    p_beyond = by_curve("p_beyond"),
    p_nonlinear = by_curve("p_nonlinear"),
    p_differ = by_curve("p_differ"),
    levels = whole[["level"]],
    smoothing = by_curve("smoothing"),
    shrinkage = by_curve("shrinkage"),
    intercept = whole[["intercept"]],
    coefficients = NULL,
    sigma = whole[["sigma"]],
    shape = whole[["shape"]],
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
    warnings = `names<-`(with_given_names(whole[["warning"]]), whole[["warning_code"]]),
    curves = curves,
    # The response's name, and those of the columns that a prediction needs.
    columns = list(
      response = whole[["response"]],
      covariates = whole[["covariate"]],
      offset = whole[["offset"]],
      time = if (series || patterned) whole[["time"]],
      group = if (series || patterned) whole[["group"]]
    ),
    call = call,
    formula = design$formula,
    design = design,
    model = model
  )
  fit$columns[label_roles] <- whole[label_roles]
  class(fit) <- "lagcut"
  if (!fit$pending) fit$coefficients <- all_coefficients(fit, patterned)
  fit
}

pending_message <- "the fit is pending: compute the moments again with current = fit, and fit those"

is_series <- function(curve) curve[["series"]] == 1

# Whether the data show no end to the effect. A fit saved by release 0.1.0 lacks the field.
fades <- function(curve) identical(curve[["fades"]], 1)

bends <- function(curve) identical(curve[["nonlinear"]], 1)

lag_unit <- function(curve) if (is.null(curve[["unit"]])) "" else curve[["unit"]]

# The intercept, the covariates, and then each curve's basis coefficients as curve.1, curve.2, ...
all_coefficients <- function(fit, patterned) {
  values <- c("(Intercept)" = fit$intercept)
  if (patterned || !is.null(fit$columns$covariates)) {
    table <- covariate_table(fit, kind = "none")
    values <- stats::setNames(table$estimate, table$term)
  }
  for (name in names(fit$curves)) {
    basis <- as.double(fit$curves[[name]][["coefficients"]])
    names(basis) <- paste0(name, ".", seq_along(basis), recycle0 = TRUE)
    values <- c(values, basis)
  }
  values
}

# The engine's table, with the terms named as lm() names them. A trend and a season keep theirs.
covariate_table <- function(fit, ...) {
  table <- lagcut_table(fit, "covariates", ...)
  labels <- table$covariate
  known <- labels %in% names(fit$design$labels)
  labels[known] <- fit$design$labels[labels[known]]
  plain <- table$covariate %in% fit$columns$covariates & seq_along(labels) > 1L
  table$term[plain] <- paste0(labels, table$level)[plain]
  table
}

raise_fit_warnings <- function(fit) {
  for (j in seq_along(fit$warnings)) raise_warning(names(fit$warnings)[j], fit$warnings[[j]])
}
