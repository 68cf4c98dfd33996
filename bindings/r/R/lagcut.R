lagcut <- function(x, ...) UseMethod("lagcut")

lagcut.default <- function(x, y, lags = NULL, covariates = NULL, weights = NULL, offset = NULL,
                           time = NULL, group = NULL, ..., absorb = NULL, random = NULL,
                           by = NULL) {
  # As in lagcut(data = d, formula = f), where the first argument is not the formula.
  if (missing(y) && "formula" %in% ...names()) UseMethod("lagcut", y ~ x)
  labels <- mget(label_roles)
  request <- matrix_request(x, y, lags, covariates, weights, offset, time, group, labels, list(...))
  table <- if (is.data.frame(covariates)) covariates
  variables <- c(if (is.list(x) && is.null(dim(x))) x else list(x), list(y, covariates))
  request <- add_dates(request, table, variables, row_count(y))
  fit_rows(request, generic_call(match.call(), parent.frame()))
}

# nolint start: object_name_linter.
lagcut.formula <- function(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
                           offset = NULL, subset = NULL, na.action = NULL, ...,
                           absorb = NULL, random = NULL, by = NULL) {
  request <- formula_request(environment(), parent.frame(), list(...), whole = TRUE)
  fit_rows(request, generic_call(match.call(), parent.frame()))
}
# nolint end

lagcut.lagcut_moments <- function(x, ...) {
  model <- call_engine("moments_fit", options = as_options(list(...)), first = x$moments)
  fit <- new_fit(model, generic_call(match.call(), parent.frame()), x$design)
  raise_fit_warnings(fit)
  fit
}

# match.call() names the method, which update() could not find.
generic_call <- function(call, caller) {
  attached <- exists("lagcut", caller, mode = "function")
  call[[1L]] <- if (attached) quote(lagcut) else quote(lagcut::lagcut)
  call
}

matrix_request <- function(x, y, lags, covariates, weights, offset, time, group, labels, options) {
  if (missing(y)) stop_input("y, the response, is missing")
  if (is.null(y)) stop_input("y is NULL; check the name of its column", misreading_advice(x))
  if (inherits(y, "formula")) {
    stop_input("the formula comes first, as in lagcut(y ~ past(x), data)")
  }
  options <- as_options(c(list(lags = lags), options))
  inputs <- list(curves = matrix_curves(x, !is.null(options[["max_lag"]])), y = list(y = y))
  if (!is.null(covariates)) inputs$covariates <- as_named_columns(covariates, "z")
  if (!is.null(weights)) inputs$weights <- list(weights = weights)
  if (!is.null(offset)) inputs$offset <- list(offset = offset)
  if (identical(time, "index")) {
    inputs$time <- list(index = first_index(c(inputs$curves, inputs$y)))
    if (is.null(inputs$time$index)) stop_input("time = \"index\" needs a zoo or an xts as x or y")
  } else if (!is.null(time)) {
    inputs$time <- list(time = time)
  }
  if (!is.null(group)) inputs$group <- list(group = group)
  for (role in names(Filter(Negate(is.null), labels))) {
    # The engine's warning offers absorb="group".
    as_group <- identical(labels[[role]], "group") && !is.null(group)
    inputs[[role]] <- if (as_group) inputs$group else label_columns(labels[[role]], role)
  }
  request <- fit_request(inputs, options, lapply(inputs$curves, function(curve) list()))
  request$row_names <- row_labels(x)
  request$kinds <- input_kinds(inputs)
  request
}

# A plain list holds several curves, and so do the columns of a table of series.
matrix_curves <- function(x, series) {
  several <- if (is.null(dim(x))) is.list(x) else series && (ncol(x) > 1L || is.list(x))
  if (!several) return(list(x = x))
  if (length(x) == 0L) stop_input("x has no curves")
  as_named_columns(x, "x")
}

# Row names, unless they are a data frame's automatic ones.
row_labels <- function(data) {
  if (is.data.frame(data) && .row_names_info(data) < 0L) NULL else rownames(data)
}

fit_rows <- function(request, call) {
  options <- request$options
  model <- call_engine("fit", request$columns, options)
  fit <- new_fit(model, call, request$design)
  run <- options[names(options) %in% c("threads", "progress")]
  fitted <- predict_own(fit, request, run)$prediction
  names(fitted) <- request$row_names
  fit$fitted.values <- fitted
  fit$residuals <- as.double(request$columns[[options[["y"]]]]) - fitted
  if (!is.null(options[["weights"]])) {
    fit$weights <- as.double(request$columns[[options[["weights"]]]])
  }
  fit$subset <- request$subset
  fit$kinds <- request$kinds
  raise_fit_warnings(fit)
  fit
}

# A level that occurs only in rows with no response or no weight has no coefficient, so they get NA.
predict_own <- function(fit, request, options = list()) {
  call_engine("predict", request$columns, c(options, new_levels = "missing"), fit$model)
}
