# A fit does not keep its rows. These find them again from its call, as model.frame() does for
# lm(model = FALSE).

training_data <- function(fit, caller) {
  if (is.null(fit$fitted.values)) {
    stop_input("a fit from a file or from moments holds no rows; pass data")
  }
  scope <- if (is.null(fit$design)) caller else environment(fit$formula)
  expression <- fit$call[[if (is.null(fit$design)) "x" else "data"]]
  lost <- function(why) stop_input("cannot find the fit's data again (", why, "); pass data")
  data <- tryCatch(eval(expression, scope), error = function(error) lost(conditionMessage(error)))
  if (is.function(data)) lost(paste(deparse1(expression), "is now a function")) else data
}

# The request of the fit's call, made again. `argument` is the one that would spare this.
own_request <- function(fit, caller, argument = "data") {
  if (is.null(fit$fitted.values)) {
    stop_input("a fit from a file or from moments holds no rows; pass ", argument)
  }
  call <- fit$call
  call[[1L]] <- if (is.null(fit$design)) matrix_call_request else formula_call_request
  call$formula <- fit$formula
  problem <- "it has changed"
  for (scope in unique(c(if (!is.null(fit$design)) environment(fit$formula), caller))) {
    found <- tryCatch({
      request <- suppressWarnings(eval(call, scope))
      if (has_fitted_rows(fit, request)) request
    }, error = conditionMessage)
    if (is.list(found)) return(found)
    problem <- c(found, problem)[1L]
  }
  stop_input("cannot find the fit's data again (", problem, "); pass ", argument)
}

matrix_call_request <- function(x, y, lags = NULL, covariates = NULL, weights = NULL, offset = NULL,
                                time = NULL, group = NULL, ..., absorb = NULL) {
  matrix_request(x, y, lags, covariates, weights, offset, time, group, absorb, list(...))
}

# nolint start: object_name_linter.
formula_call_request <- function(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
                                 offset = NULL, subset = NULL, na.action = NULL, ...,
                                 absorb = NULL) {
  formula_request(environment(), parent.frame(), list(...), whole = TRUE)
}
# nolint end

has_fitted_rows <- function(fit, request) {
  column <- function(role) as.double(unlist(request$columns[request$options[[role]]]))
  fitted <- predict_own(fit, request)$prediction
  isTRUE(all.equal(
    list(fitted, column("y") - fitted, column("weights")),
    list(unname(fit$fitted.values), unname(fit$residuals), as.double(fit$weights))
  ))
}

# The curves, time and group of `data`, or of the fit's own rows where that is NULL.
training_inputs <- function(fit, data, caller) {
  own <- is.null(data)
  if (own) data <- training_data(fit, caller)
  data <- unpack_indexed(fit, data)
  if (is.null(fit$design) || is.atomic(data) && !is.null(data) && !stats::is.ts(data)) {
    # Only the curves are drawn, so nothing else need be there.
    fit$columns[c("covariates", "offset", "absorb")] <- list(NULL)
    roles <- Filter(
      function(role) !isTRUE(fit$columns[[role]] %in% names(data)), c("time", "group")
    )
    fit$columns[roles] <- list(NULL)
    inputs <- new_inputs(fit, data)
    for (role in if (own) roles) {
      values <- eval(fit$call[[role]], caller)
      if (identical(values, "index")) values <- first_index(inputs$curves)
      if (!is.null(values)) inputs[[role]] <- list(values)
    }
  } else {
    design <- fit$design
    design$variables[names(design$roles)] <- lapply(design$roles, list)
    roles <- intersect(c("curves", "time", "group"), names(design$variables))
    inputs <- evaluate_variables(design, as_variables(data, "data"), roles)
    if (own) {
      rows <- fitted_rows(fit, data, row_count(inputs$curves[[1L]]), own)
      return(lapply(inputs, lapply, take_rows, rows))
    }
  }
  if (own) check_same_rows(fit, row_count(inputs$curves[[1L]]))
  inputs
}

# A zoo or an xts that holds a formula's variables, as a data frame.
unpack_indexed <- function(fit, data) {
  if (is.null(fit$design) || !is_indexed(data) || !holds_variables(fit, data)) return(data)
  as_variables(data, "data", index = timed_by_index(fit, data))
}

check_same_rows <- function(fit, count) {
  if (count != length(fit$fitted.values)) {
    stop_input("the data has ", count, " rows but the fit had ", length(fit$fitted.values))
  }
}

# The row of `data` for each fitted value. Data that the user passes may be cut to the subset
# already, and the fit's `own` may have changed since; the response tells.
fitted_rows <- function(fit, data, count, own) {
  choices <- c(
    if (!is.null(fit$subset) && count >= max(fit$subset)) list(fit$subset),
    if (count == length(fit$fitted.values) && (!own || is.null(fit$subset))) list(seq_len(count))
  )
  if (length(choices) == 0L) check_same_rows(fit, count)
  response <- response_in(fit, data, own)
  known <- unname(fit$fitted.values + fit$residuals)
  tolerance <- 1e-8 * (abs(fit$fitted.values) + abs(fit$residuals))
  for (rows in choices) {
    if (length(response) != count) return(rows)
    if (all((abs(response[rows] - known) <= tolerance)[!is.na(known)] %in% TRUE)) return(rows)
  }
  stop_input("the data's response is not the fit's; pass the data as it was when fitted")
}

# The response as numbers, or NULL where the data does not hold it.
response_in <- function(fit, data, own) {
  if (is.null(fit$design)) return(NULL)
  data <- as_variables(data, "data")
  needed <- intersect(all.vars(fit$design$variables$y[[1L]]), fit$design$by_row)
  if (!own && !all(needed %in% names(data))) return(NULL)
  response <- encode_response(evaluate_variables(fit$design, data, "y"), fit$family)$y[[1L]]
  as.double(as_measurements(response, fit$columns$response))
}
