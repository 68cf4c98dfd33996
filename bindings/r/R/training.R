# A fit does not keep its rows. These find them again from its call, as model.frame() does for
# lm(model = FALSE).

training_data <- function(fit, caller) {
  if (is.null(fit$fitted.values)) {
    stop_input("a fit from a file or from moments holds no rows; pass data")
  }
  scope <- if (is.null(fit$design)) caller else environment(fit$formula)
  expression <- fit$call[[if (is.null(fit$design)) "x" else "data"]]
  tryCatch(eval(expression, scope), error = function(condition) {
    stop_input("cannot find the fit's data again (", conditionMessage(condition), "); pass data")
  })
}

# The curves, time and group of `data`, or of the fit's own rows where that is NULL.
training_inputs <- function(fit, data, caller) {
  own <- is.null(data)
  if (own) data <- training_data(fit, caller)
  if (is.null(fit$design) || is.atomic(data) && !is.null(data) && !stats::is.ts(data)) {
    # Only the curves are drawn, so nothing else need be there.
    fit$columns[c("covariates", "offset")] <- list(NULL)
    roles <- Filter(
      function(role) !isTRUE(fit$columns[[role]] %in% names(data)), c("time", "group")
    )
    fit$columns[roles] <- list(NULL)
    inputs <- new_inputs(fit, data)
    for (role in if (own) roles) {
      values <- eval(fit$call[[role]], caller)
      if (!is.null(values)) inputs[[role]] <- list(values)
    }
  } else {
    design <- fit$design
    design$variables[names(design$roles)] <- lapply(design$roles, list)
    roles <- intersect(c("curves", "time", "group"), names(design$variables))
    inputs <- evaluate_variables(design, as_variables(data, "data"), roles)
    if (own && !is.null(fit$subset)) inputs <- lapply(inputs, lapply, take_rows, fit$subset)
  }
  if (own) check_same_rows(fit, inputs$curves[[1L]])
  inputs
}

check_same_rows <- function(fit, data) {
  if (row_count(data) != length(fit$fitted.values)) {
    stop_input(
      "the data has ", row_count(data), " rows but the fit had ", length(fit$fitted.values)
    )
  }
}
