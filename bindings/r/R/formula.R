past <- function(x, lags = NULL, max_lag = NULL, min_lag = NULL, unit = NULL, intervals = NULL,
                 smoothing = NULL, shrinkage = NULL, name = NULL, before = NULL, nonlinear = NULL) {
  stop_input("past() must be a term of its own in a lagcut formula, as in y ~ past(x) + z")
}

# The request for a formula. `frame` is that of the method, and holds its arguments.
# Moments, unlike a `whole` fit, keep unused levels: other parts may differ.
formula_request <- function(frame, caller, options, whole) {
  data <- as_variables(frame$data, "data", index = identical(substitute(time, frame), "index"))
  roles <- list()
  for (role in c("time", "group", "weights", "offset", "subset")) {
    roles[[role]] <- masked_argument(role, frame, data, caller)
  }
  parts <- split_formula(frame$formula, logical_bars(frame$formula, data))
  labels <- lapply(stats::setNames(nm = label_roles), label_variables, parts, frame, data, caller)
  design <- read_formula(parts$main, data, c(roles, do.call(c, unname(labels))))
  design$formula <- join_formula(design$formula, parts$random, parts$absorb)
  design[label_roles] <- lapply(labels, lapply, `[[`, "expression")
  options <- apply_na_action(as_options(options), frame$na.action)

  values <- evaluate_variables(design, data)
  design <- fix_transformations(design, values, data)
  for (role in setdiff(names(roles), "subset")) {
    values[[role]] <- c(
      values[[role]], stats::setNames(list(roles[[role]]$value), roles[[role]]$name)
    )
  }
  values <- c(values, lapply(Filter(length, labels), function(columns) {
    stats::setNames(lapply(columns, `[[`, "value"), vapply(columns, `[[`, "", "name"))
  }))
  design$response_levels <- response_levels(values$y[[1L]])
  design$kinds <- input_kinds(values)
  check_rows(values)

  variables <- do.call(c, unname(values))
  count <- row_count(values$y[[1L]])
  rows <- subset_rows(roles$subset$value, count, rownames(data))
  if (!is.null(rows)) {
    check_first_rows(values, rows, design$settings, options)
    if (needs_row_numbers(values, rows, design$settings, options)) {
      values$time <- row_numbers(count, values$group)
      options$step <- 1
      design$settings <- lapply(design$settings, with_series_unit, options, "steps")
    }
    values <- lapply(values, lapply, take_rows, rows)
  }

  design <- plan_covariates(design, values$covariates, whole)
  if (whole && !identical(options[["missing"]], "error")) {
    values$covariates <- blank_idle_levels(values, names(design$levels))
    design <- plan_covariates(design, values$covariates, whole)
  }
  request <- fit_request(design_inputs(design, values), options, design$settings)
  checked <- whole || !is.null(options[["part"]])
  if (checked) request <- add_dates(request, frame$data, variables, count, rows)
  request$design <- design
  request$subset <- rows
  request$row_names <- if (is.null(rows)) row_labels(data) else rownames(data)[rows]
  request
}

# A design says how to get the engine's columns from data. Its `variables` are expressions by role,
# `roles` those of the time, group and offset arguments, and `terms` the formula's covariates.
read_formula <- function(formula, data, roles) {
  terms <- stats::terms(expand_dot(formula, data, roles))
  if (attr(terms, "intercept") == 0L) stop_input("a model without an intercept is not supported")
  variables <- as.list(attr(terms, "variables"))[-1L]
  for (variable in variables) check_not_smooth(variable, environment(formula))
  factors <- attr(terms, "factors")
  if (length(factors) == 0L) factors <- matrix(0L, length(variables), 0L)
  used <- rowSums(factors) > 0L & seq_along(variables) > 1L
  is_curve <- used & vapply(variables, is_past, NA)
  if (!any(is_curve)) {
    stop_input("the formula needs a past() term, as in y ~ past(x) or y ~ past(x, max_lag = 30)")
  }
  with_curve <- colSums(factors[is_curve, , drop = FALSE]) > 0L
  if (any(attr(terms, "order")[with_curve] > 1L)) {
    crossed <- with_curve & attr(terms, "order") > 1L
    stop_interaction(variables[!is_curve & rowSums(factors[, crossed, drop = FALSE]) > 0L])
  }
  if (any(factors[1L, ] > 0L)) stop_input("the response cannot also be a covariate")

  curves <- lapply(variables[is_curve], read_past, data, environment(formula))
  names(curves) <- make.unique(vapply(curves, `[[`, "", "name"))
  list(
    formula = stats::formula(terms),
    variables = list(
      curves = lapply(curves, `[[`, "expression"),
      y = named_variables(variables[1L]),
      covariates = named_variables(variables[used & !is_curve]),
      offset = named_variables(lapply(variables[attr(terms, "offset")], `[[`, 2L))
    ),
    roles = lapply(roles[names(roles) %in% c("time", "group", "offset")], `[[`, "expression"),
    settings = lapply(curves, `[[`, "options"),
    terms = keep_terms(terms, !with_curve)
  )
}

stop_interaction <- function(others) {
  other <- c(vapply(others, deparse1, ""), "z")[1L]
  stop_input(
    "past() in an interaction is not supported; for a curve for each level, pass by = ", other,
    ", or for a number, multiply inside it, as in past(x * ", other, ")"
  )
}

# mgcv's s() and the like describe a smooth, and give no values. The user's own s() may.
check_not_smooth <- function(term, scope) {
  name <- if (is.call(term)) sub("^mgcv::", "", deparse1(term[[1L]]))
  if (!isTRUE(name %in% c("s", "te", "ti", "t2")) || length(term) < 2L) return()
  found <- if (is.name(term[[1L]])) get0(name, scope, mode = "function")
  if (!is.null(found) && environmentName(environment(found)) != "mgcv") return()
  stop_input(
    deparse1(term), " is not supported; for a smooth covariate, write splines::ns(",
    deparse1(term[[2L]]), ", df = 4), or for a smooth function of time, pass trend"
  )
}

# Writes out a dot in the formula as the columns that have no other role.
expand_dot <- function(formula, data, roles) {
  if (!"." %in% all.vars(formula[[3L]])) return(formula)
  if (!is.list(data)) stop_input("a dot in the formula needs data, as a data frame or a list")
  variables <- as.list(attr(stats::terms(formula, allowDotAsName = TRUE), "variables"))[-1L]
  if ("." %in% unlist(lapply(Filter(is.call, variables), all.vars))) {
    stop_input("a dot cannot be inside a function such as past(); name each column")
  }
  special <- Filter(
    function(variable) is_past(variable) || is_call_to(variable, "offset"), variables
  )
  roles$subset <- NULL
  taken <- lapply(c(variables[1L], special, lapply(roles, `[[`, "expression")), all.vars)
  free <- lapply(setdiff(names(data), c(unlist(taken), "")), as.name)
  dot <- call("(", Reduce(function(a, b) call("+", a, b), free))
  formula[[3L]] <- do.call(substitute, list(formula[[3L]], list(. = dot)))
  formula
}

read_past <- function(term, data, scope) {
  arguments <- tryCatch(
    as.list(match.call(past, term))[-1L],
    error = function(condition) stop_input("in ", deparse1(term), ": ", conditionMessage(condition))
  )
  expression <- arguments[["x"]]
  if (is.null(expression)) stop_input("past() needs a variable, as in past(x)")
  options <- lapply(arguments[names(arguments) != "x"], evaluate_in, data, scope)
  if (gives_max_lag(term, options)) names(options)[names(options) == "lags"] <- "max_lag"
  name <- if (is.null(options[["name"]])) variable_name(expression) else options[["name"]]
  if (!is.character(name) || length(name) != 1L || is.na(name) || !nzchar(name)) {
    stop_input("name in past() must be one string, not ", deparse1(name))
  }
  list(
    name = name, expression = expression, options = as_options(options[names(options) != "name"])
  )
}

# In past(rain, 30) the second argument cannot be `lags`, as a curve has more than one.
gives_max_lag <- function(term, options) {
  lags <- options[["lags"]]
  named <- any(!is.na(pmatch(names(term), "lags")))
  single <- length(lags) == 1L && !is.list(lags) && !identical(lags, "names")
  single && !named && !"max_lag" %in% names(options)
}

evaluate_variables <- function(design, data, roles = names(design$variables)) {
  scope <- environment(design$formula)
  values <- lapply(design$variables[roles], lapply, function(expression) {
    value <- evaluate_in(expression, data, scope)
    if (is.null(value) || is.function(value)) stop_absent(variable_name(expression), data)
    shifted <- !stats::is.ts(value) && isTRUE(attr(value, "tsp")[1L] != 1)
    if (shifted && "lag" %in% all.names(expression)) {
      stop_input(
        variable_name(expression), " leaves every value in its row; shift the column itself, ",
        "or use past() with min_lag"
      )
    }
    value
  })
  measured <- !names(values) %in% c("time", "group")
  values[measured] <- lapply(values[measured], lapply, plain_numbers)
  values
}

# Pins what poly(), scale() and the like learnt from the data, as lm() does in its predvars, and
# notes the variables that new data must hold because they have a value for each row.
fix_transformations <- function(design, values, data) {
  for (role in names(values)) {
    design$variables[[role]][] <- Map(
      stats::makepredictcall, values[[role]], design$variables[[role]]
    )
  }
  rows <- row_count(values$y[[1L]])
  mentioned <- unique(unlist(lapply(unlist(c(design$variables, design$roles)), all.vars)))
  design$by_row <- Filter(function(name) {
    value <- if (name %in% names(data)) data[[name]] else get0(name, environment(design$formula))
    row_count(value) == rows
  }, mentioned)
  design
}

# The engine's inputs, from the values of a design's variables.
design_inputs <- function(design, values) {
  values$covariates <- covariate_columns(design, values$covariates)
  if (length(values$offset) > 1L) {
    total <- Reduce(`+`, lapply(values$offset, plain_numbers))
    values$offset <- stats::setNames(list(total), paste(names(values$offset), collapse = " + "))
  }
  values
}

apply_na_action <- function(options, action) {
  if (is.function(action)) {
    known <- c("na.omit", "na.exclude", "na.fail", "na.pass")
    named <- Filter(function(name) identical(action, getExportedValue("stats", name)), known)
    action <- c(named, "")[1L]
  }
  if (is.null(action) || identical(action, "na.pass")) {
    if (is.null(options[["missing"]])) options$missing <- if (is.null(action)) "drop" else "error"
    return(options)
  }
  implied <- if (is.character(action) && length(action) == 1L) {
    switch(action, na.omit = , na.exclude = "drop", na.fail = "error")
  }
  if (is.null(implied)) stop_input("na.action must be na.omit, na.exclude, na.fail or na.pass")
  if (!is.null(options[["missing"]]) && !identical(options[["missing"]], implied)) {
    stop_input("na.action = ", action, " contradicts missing = ", deparse1(options[["missing"]]))
  }
  options$missing <- implied
  options
}
