# The roles that take columns of labels. Each has one name as an argument, as a key of the engine's
# requests and as rows of its models. A prediction may go without their columns.
label_roles <- c("absorb", "random", "by")

# The columns of a role, from a formula's `parts` or from its argument: for each, its name,
# expression and value, as from masked_argument().
label_variables <- function(role, parts, frame, data, caller) {
  argument <- eval(call("substitute", as.name(role)), frame)
  if (!is.null(parts[[role]])) {
    if (!is.null(argument)) stop_input(role, " is given twice: as an argument, and after |")
    return(evaluate_labels(parts[[role]], role, data, environment(parts$main)))
  }
  if (is.null(argument)) return(list())
  if (is_combination(argument) || !identical(label_terms(argument, role), list(argument))) {
    return(evaluate_labels(argument, role, data, caller))
  }
  label_value(argument, argument_value(role, argument, frame, data, caller), role, data, caller)
}

evaluate_labels <- function(expression, role, data, scope) {
  do.call(c, lapply(unique(label_terms(expression, role)), function(term) {
    label_value(term, evaluate_label(term, data, scope), role, data, scope)
  }))
}

# a + b, c(a, b) and the like list columns, and are never arithmetic on their labels. The engine
# combines absorbed columns itself. Others stay apart, so a:b and a/b are as in lme4.
label_terms <- function(expression, role) {
  if (role == "random" && is_bar(expression)) {
    check_intercept_only(expression)
    return(label_terms(expression[[3L]], role))
  }
  if (role != "absorb" && joins_columns(expression, c(":", "*", "/"))) {
    return(lapply(labels(stats::terms(stats::as.formula(call("~", expression)))), str2lang))
  }
  # Each of these has a level for every combination. Absorbing a:b absorbs the a of a/b too.
  if (joins_columns(expression, c("^", "%in%", "/"))) {
    columns <- do.call(c, lapply(as.list(expression)[-1L], label_terms, "absorb"))
    columns <- do.call(c, lapply(columns, combined_terms))
    return(list(Reduce(function(a, b) call(":", a, b), columns)))
  }
  if (is_call_to(expression, "^") && length(label_terms(expression[[2L]], role)) > 1L) {
    stop_input(role, " cannot cross columns by a power; write a:b")
  }
  if (!joins_columns(expression, c("+", ":", "*", "(", "c", "list", "cbind"))) {
    return(list(expression))
  }
  do.call(c, lapply(unname(as.list(expression)[-1L]), label_terms, role))
}

check_intercept_only <- function(bar) {
  if (!is.numeric(bar[[2L]]) || bar[[2L]] != 1) {
    stop_input(
      "random slopes such as (", deparse1(bar), ") are not supported; for a random intercept, ",
      "write (1 | ", deparse1(bar[[3L]]), "), or for a logical covariate, I(", deparse1(bar), ")"
    )
  }
}

joins_columns <- function(expression, operators) {
  is_call_to(expression, operators) && all(lengths(lapply(as.list(expression)[-1L], all.vars)) > 0L)
}

is_combination <- function(expression) joins_columns(expression, ":")

# a, b and c, of a:b:c.
combined_terms <- function(expression) {
  if (!is_combination(expression)) return(list(expression))
  do.call(c, lapply(as.list(expression)[-1L], combined_terms))
}

evaluate_label <- function(expression, data, scope) {
  columns <- lapply(named_variables(combined_terms(expression)), function(term) {
    value <- evaluate_in(term, data, scope)
    if (is.null(value)) stop_absent(variable_name(term), data)
    value
  })
  if (length(columns) == 1L) columns[[1L]] else combine_labels(columns)
}

# Text such as "north:3", which differs wherever a column's labels do.
combine_labels <- function(columns) {
  check_rows(list(columns))
  texts <- unname(Map(function(values, name) {
    if (!is.null(dim(values))) values <- only_column(values, name)
    text <- label_text(if (is.integer(values) && !is.object(values)) as.double(values) else values)
    replace(gsub("([:\\\\])", "\\\\\\1", text), is.na(values), NA)
  }, columns, names(columns)))
  replace(do.call(paste, c(texts, sep = ":")), Reduce(`|`, lapply(texts, is.na)), NA)
}

# The value may be a column, a table of them, their names, or a formula such as ~ a + b.
label_value <- function(expression, value, role, data, scope) {
  if (is.null(value)) return(list())
  if (inherits(value, "formula")) return(evaluate_labels(value[[length(value)]], role, data, scope))
  rows <- if (is.list(data)) max(0L, vapply(data, row_count, 0))
  if (is.character(value) && length(value) <= 8L && !isTRUE(length(value) == rows)) {
    if (!all(value %in% names(data))) stop_absent(setdiff(value, names(data)), data)
    value <- lapply(stats::setNames(nm = value), function(name) data[[name]])
  }
  variable <- function(expression, value) {
    list(name = variable_name(expression), expression = expression, value = value)
  }
  if (is_table(value)) {
    columns <- label_columns(value, role)
    return(unname(Map(variable, lapply(names(columns), as.name), columns)))
  }
  if (is_call_to(expression, "$")) expression <- as.name(expression[[3L]])
  list(variable(if (is.language(expression)) expression else as.name(role), value))
}

is_table <- function(values) is.matrix(values) || is.list(values) && !inherits(values, "POSIXlt")

label_columns <- function(values, role) {
  if (is_table(values)) as_named_columns(values, role) else stats::setNames(list(values), role)
}

is_part_of <- function(names, whole) length(names) < length(whole) && all(names %in% whole)

# A role's columns for new rows. The engine takes the rows of an absent one to be of a new level.
new_labels <- function(fit, role, newdata, given) {
  wanted <- fit$columns[[role]]
  columns <- if (!is.null(given)) label_columns(given, role)
  if (!all(names(columns) %in% wanted) || is.null(wanted)) return(columns)
  data <- if (is.list(newdata)) newdata
  expressions <- fit$design[[role]]
  if (is.null(expressions)) expressions <- lapply(given_name(wanted), named_label, data)
  scope <- if (is.null(fit$design)) baseenv() else environment(fit$formula)
  is_held <- function(term) any(all.vars(term) %in% names(data))
  for (j in which(!wanted %in% names(columns))) {
    if (all(vapply(combined_terms(expressions[[j]]), is_held, NA))) {
      columns[wanted[j]] <- list(evaluate_label(expressions[[j]], data, scope))
    }
  }
  absent <- setdiff(wanted, names(columns))
  # Absorbed columns make one factor between them.
  if (role == "absorb" && length(columns) > 0L && length(absent) > 0L) {
    stop_absent(given_name(absent), data)
  }
  columns[setdiff(wanted, absent)]
}

# A fit from a file knows a combination by its name alone.
named_label <- function(name, data) {
  parts <- strsplit(name, ":", fixed = TRUE)[[1L]]
  if (name %in% names(data) || !all(parts %in% names(data))) return(as.name(name))
  Reduce(function(a, b) call(":", a, b), lapply(parts, as.name))
}
