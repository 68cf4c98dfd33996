# A fit does not keep its rows. These find them again from its call, as model.frame() does for
# lm(model = FALSE).

# The data of a formula.
training_data <- function(fit) {
  expression <- fit$call[["data"]]
  scope <- environment(fit$formula)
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
  problem <- "it has changed, and is not as it was when fitted"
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
                                time = NULL, group = NULL, ..., absorb = NULL, random = NULL,
                                by = NULL) {
  matrix_request(x, y, lags, covariates, weights, offset, time, group, mget(label_roles), list(...))
}

# nolint start: object_name_linter.
formula_call_request <- function(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
                                 offset = NULL, subset = NULL, na.action = NULL, ...,
                                 absorb = NULL, random = NULL, by = NULL) {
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

# The row of `data` for each fitted value. Data that the user passes may be cut to the subset
# already, and the fit's `own` may have changed since; the response tells.
fitted_rows <- function(fit, data, count, own) {
  choices <- c(
    if (!is.null(fit$subset) && count >= max(fit$subset)) list(fit$subset),
    if (count == length(fit$fitted.values) && (!own || is.null(fit$subset))) list(seq_len(count))
  )
  if (length(choices) == 0L && count != length(fit$fitted.values)) {
    stop_input("the data has ", count, " rows but the fit had ", length(fit$fitted.values))
  }
  response <- if (!is.null(fit$design)) new_response(fit, as_variables(data, "data"), FALSE)$y
  known <- unname(fit$fitted.values + fit$residuals)
  tolerance <- 1e-8 * (abs(fit$fitted.values) + abs(fit$residuals))
  for (rows in choices) {
    if (length(response) != count) return(rows)
    if (all((abs(response[rows] - known) <= tolerance)[!is.na(known)] %in% TRUE)) return(rows)
  }
  stop_input("the data's response is not the fit's; pass the data as it was when fitted")
}
