# The columns whose levels, or combinations of levels, each get an intercept.

# y ~ past(x) | a + b, as the formula `main` and the expression `absorbed`, which may be NULL.
split_formula <- function(formula) {
  if (!inherits(formula, "formula")) stop_not_formula()
  if (length(formula) != 3L) stop_input("the formula needs a response, as in y ~ past(x)")
  right <- formula[[3L]]
  if (!is_call_to(right, "|")) return(list(main = formula))
  if (is_call_to(right[[2L]], "|")) stop_input("a formula can have one |; write | a + b")
  formula[[3L]] <- right[[2L]]
  list(main = formula, absorbed = right[[3L]])
}

join_formula <- function(main, absorbed) {
  if (!is.null(absorbed)) main[[3L]] <- call("|", main[[3L]], absorbed)
  main
}

# The default method would take all that is around a | for one term, and so could drop none.
# nolint start: object_name_linter.
update.lagcut <- function(object, formula., ..., evaluate = TRUE) {
  request <- match.call()
  request[[1L]] <- quote(stats::update.default)
  request$formula. <- NULL
  request[c("object", "evaluate")] <- list(object, FALSE)
  call <- eval(request, parent.frame())
  if (!missing(formula.)) call$formula <- update_formula(stats::formula(object), formula.)
  if (evaluate) eval(call, parent.frame()) else call
}
# nolint end

update_formula <- function(old, new) {
  new <- stats::as.formula(new)
  if (length(new) == 2L) new <- stats::as.formula(call("~", quote(.), new[[2L]]))
  old <- split_formula(old)
  new <- split_formula(new)
  absorbed <- new$absorbed
  if (is.null(absorbed) && "." %in% all.vars(new$main[[3L]])) absorbed <- quote(.)
  absorbed <- do.call(substitute, list(absorbed, list(. = old$absorbed)))
  join_formula(stats::update(old$main, new$main), absorbed)
}

# What follows the | of a formula's `parts`, or is in the argument absorb: for each column, its
# name, expression and value, as from masked_argument().
absorbed_variables <- function(parts, frame, data, caller) {
  argument <- substitute(absorb, frame)
  if (!is.null(parts$absorbed)) {
    if (!is.null(argument)) stop_input("absorb is given twice: as an argument, and after |")
    return(evaluate_absorbed(parts$absorbed, data, environment(parts$main)))
  }
  if (is.null(argument)) return(list())
  if (length(absorbed_terms(argument)) > 1L) return(evaluate_absorbed(argument, data, caller))
  absorbed_value(argument, argument_value("absorb", argument, frame, data, caller), data, caller)
}

evaluate_absorbed <- function(expression, data, scope) {
  do.call(c, lapply(absorbed_terms(expression), function(term) {
    value <- evaluate_in(term, data, scope)
    if (is.null(value)) stop_absent(variable_name(term), data)
    absorbed_value(term, value, data, scope)
  }))
}

# a + b, a:b, c(a, b) and the like list columns, and are never arithmetic on their labels.
absorbed_terms <- function(expression) {
  joins <- c("+", ":", "*", "(", "c", "list", "cbind")
  if (!any(vapply(joins, is_call_to, NA, expression = expression))) return(list(expression))
  terms <- as.list(expression)[-1L]
  if (!all(lengths(lapply(terms, all.vars)) > 0L)) return(list(expression))
  do.call(c, lapply(unname(terms), absorbed_terms))
}

# The value may be a column, a table of them, their names, or a formula such as ~ a + b.
absorbed_value <- function(expression, value, data, scope) {
  if (is.null(value)) return(list())
  if (inherits(value, "formula")) return(evaluate_absorbed(value[[length(value)]], data, scope))
  rows <- if (is.list(data)) max(0L, vapply(data, row_count, 0))
  if (is.character(value) && length(value) <= 8L && !isTRUE(length(value) == rows)) {
    if (!all(value %in% names(data))) stop_absent(setdiff(value, names(data)), data)
    value <- lapply(stats::setNames(nm = value), function(name) data[[name]])
  }
  variable <- function(expression, value) {
    list(name = variable_name(expression), expression = expression, value = value)
  }
  if (is_table(value)) {
    columns <- absorbed_columns(value)
    return(unname(Map(variable, lapply(names(columns), as.name), columns)))
  }
  if (is_call_to(expression, "$")) expression <- as.name(expression[[3L]])
  list(variable(if (is.language(expression)) expression else quote(absorb), value))
}

is_table <- function(values) is.matrix(values) || is.list(values) && !inherits(values, "POSIXlt")

absorbed_columns <- function(values) {
  if (is_table(values)) as_named_columns(values, "absorb") else list(absorb = values)
}

# The absorbed columns of new rows. Where there are none, the engine uses the average intercept.
new_absorbed <- function(fit, newdata, given) {
  wanted <- fit$columns$absorb
  if (!is.null(given)) {
    columns <- absorbed_columns(given)
    return(if (setequal(names(columns), wanted)) columns[wanted] else columns)
  }
  if (is.null(wanted)) return(NULL)
  data <- if (is.list(newdata)) newdata
  expressions <- fit$design$absorb
  if (is.null(expressions)) expressions <- lapply(given_name(wanted), as.name)
  scope <- if (is.null(fit$design)) baseenv() else environment(fit$formula)
  held <- vapply(expressions, function(expression) any(all.vars(expression) %in% names(data)), NA)
  if (!any(held)) return(NULL)
  if (!all(held)) stop_absent(given_name(wanted[!held]), data)
  stats::setNames(lapply(expressions, evaluate_in, data, scope), wanted)
}
