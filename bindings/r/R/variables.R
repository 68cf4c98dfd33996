# Expressions, and their values among the columns of the data.

# A data frame, list or environment in which to look for variables. With `index`, that of a zoo or
# an xts is one of them.
as_variables <- function(data, name, index = FALSE) {
  if (is.null(data) || is.list(data) || is.environment(data)) return(data)
  if (length(dim(data)) != 2L || is.null(colnames(data))) {
    stop_input(name, " must be a data frame, a list or a ts with named columns")
  }
  if (!stats::is.ts(data)) {
    load_methods(data)
    times <- if (index && !"index" %in% colnames(data)) index_of(data)
    data <- as.data.frame(data)
    if (!is.null(times)) data$index <- times
    return(data)
  }
  # Each column stays a ts, for cycle() and time().
  list2DF(as_named_columns(data, "V"))
}

# An argument such as time = date, which may mention columns of the data, or name one in a string.
masked_argument <- function(role, frame, data, caller) {
  expression <- eval(call("substitute", as.name(role)), frame)
  if (is.null(expression)) return(NULL)
  value <- argument_value(role, expression, frame, data, caller)
  if (is.character(value) && length(value) == 1L && role != "subset") {
    if (!value %in% names(data)) {
      stop_input(
        "there is no column ", quoted(value), " in the data", near_match(value, names(data)),
        if (value == "index") "; for the index of a zoo or xts vector x, pass time = time(x)"
      )
    }
    expression <- as.name(value)
    value <- data[[value]]
  }
  if (is.null(value)) return(NULL)
  if (is_call_to(expression, "$")) expression <- as.name(expression[[3L]])
  if (!is.language(expression)) expression <- as.name(role)
  list(name = variable_name(expression), expression = expression, value = value)
}

# An argument that mentions no column is forced, as it may have been passed on from another scope.
argument_value <- function(role, expression, frame, data, caller) {
  if (any(all.vars(expression) %in% names(data))) return(evaluate_in(expression, data, caller))
  withCallingHandlers(frame[[role]], error = function(error) evaluate_in(expression, data, caller))
}

# eval(), which refuses a variable that is nowhere as a column that the data lacks.
evaluate_in <- function(expression, data, scope) {
  if (is.environment(data)) scope <- data
  absent <- Filter(function(name) !exists(name, scope), setdiff(all.vars(expression), names(data)))
  if (length(absent) > 0L) scope <- new.env(parent = scope)
  lapply(absent, function(name) delayedAssign(name, stop_absent(name, data), assign.env = scope))
  eval(expression, if (!is.environment(data)) data, scope)
}

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1L]]) && as.character(expression[[1L]]) %in% names
}

is_past <- function(expression) {
  is_call_to(expression, "past") ||
    (is.call(expression) && identical(expression[[1L]], quote(lagcut::past)))
}

variable_name <- function(expression) {
  if (is.name(expression)) as.character(expression) else deparse1(expression)
}

named_variables <- function(expressions) {
  stats::setNames(expressions, vapply(expressions, variable_name, ""))
}
