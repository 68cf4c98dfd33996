# nolint start: object_name_linter.
predict.lagcut <- function(object, newdata = NULL, type = "response", covariates = NULL,
                           offset = NULL, time = NULL, group = NULL, ..., se.fit = FALSE,
                           interval = "none", level = 0.95, weights = NULL, absorb = NULL) {
  options <- c(list(type = check_choice(type, c("response", "link"), "type")), run_options(...))
  check_flag(se.fit, "se.fit")
  if (!missing(level) && missing(interval)) stop_input("level needs interval")
  interval <- interval_kind(interval)
  spread <- se.fit || interval != "none"
  if (spread) {
    options$interval <- if (interval == "prediction") "observation" else "mean"
    options$level <- level
  }
  given <- Filter(Negate(is.null), list(
    covariates = covariates, offset = offset, time = time, group = group, absorb = absorb,
    weights = weights
  ))
  if (is.null(newdata)) {
    if (length(given) > 0L) stop_input(names(given)[1L], " needs newdata")
    fitted <- stats::fitted(object)
    if (!spread) return(if (type == "link") stats::family(object)$linkfun(fitted) else fitted)
    request <- own_request(object, parent.frame(), "newdata")
    table <- predict_own(object, request, as_options(options))
    return(shape_prediction(object, table, names(fitted), se.fit, interval))
  }
  given$weights <- NULL
  for (role in names(given)) {
    if (is.null(object$columns[[role]])) stop_input(role, " is given, but the fit needs none")
  }
  if (object$pending) stop_input(pending_message)
  inputs <- new_inputs(object, newdata, given)
  if (interval == "prediction") inputs$weights <- new_weights(object, newdata, weights)
  table <- predict_inputs(object, inputs, as_options(options))
  shape_prediction(object, table, row_labels(newdata), se.fit, interval)
}

# Of predict.lm()'s other arguments, na.action passes where it asks for what is done anyway.
run_options <- function(..., threads = NULL, progress = NULL, na.action = stats::na.pass) {
  check_no_dots(...)
  if (!identical(na.action, stats::na.pass) && !identical(na.action, "na.pass")) {
    stop_input("na.action must be na.pass: a prediction has a value or NA for every row")
  }
  list(threads = threads, progress = progress)
}
# nolint end

interval_kind <- function(interval) {
  kinds <- c("none", "confidence", "prediction")
  found <- if (is.character(interval) && length(interval) == 1L) pmatch(interval, kinds) else NA
  if (is.na(found)) check_choice(interval, kinds, "interval") else kinds[found]
}

# As predict.lm() and predict.glm() give their results.
shape_prediction <- function(fit, table, rows, with_se, interval) {
  values <- stats::setNames(table$prediction, rows)
  if (interval != "none") values <- cbind(fit = values, lwr = table$lower, upr = table$upper)
  if (!with_se) return(values)
  c(
    list(fit = values, se.fit = stats::setNames(table$se, rows)),
    if (fit$family == "gaussian") list(df = stats::df.residual(fit)),
    list(residual.scale = fit$sigma)
  )
}

predict_inputs <- function(fit, inputs, options) {
  run <- function(inputs) {
    request <- new_request(
      inputs, options, settings = list(),
      series = vapply(fit$curves, is_series, NA), rename = function(names, curve) names
    )
    call_engine("predict", request$columns, request$options, fit$model)
  }
  if (!is_calendar(inputs$time[[1L]])) return(run(inputs))
  # Only the model knows whether its months went as years or as dates.
  tryCatch(run(inputs), lagcut_input_error = function(condition) {
    if (!grepl("held dates", conditionMessage(condition), fixed = TRUE)) stop(condition)
    inputs$time[[1L]] <- first_days(inputs$time[[1L]])
    run(inputs)
  })
}

# The inputs of a prediction. `given` holds the columns that came as arguments.
new_inputs <- function(fit, newdata, given = list()) {
  if (is.null(given$time) && timed_by_index(fit, newdata)) {
    given$time <- first_index(if (is.list(newdata)) newdata else list(newdata))
  }
  if (is.matrix(newdata) && holds_variables(fit, newdata)) {
    check_same_times(c(list(newdata = newdata), given))
    newdata <- as_variables(newdata, "newdata")
  }
  absorb <- new_absorbed(fit, newdata, given$absorb)
  given$absorb <- NULL
  inputs <- if (!is.null(fit$design) && is.list(newdata) && is.null(given$covariates)) {
    inputs_by_formula(fit, newdata, given)
  } else {
    inputs_by_name(fit, newdata, given)
  }
  if (identical(fit$columns$time, row_number_column) && length(inputs$time) == 0L) {
    inputs$time <- row_numbers(row_count(inputs$curves[[1L]]), inputs$group)
  }
  inputs$absorb <- absorb
  inputs
}

timed_by_index <- function(fit, data) {
  identical(fit$columns$time, "index") && !"index" %in% c(names(data), colnames(data))
}

# Whether a matrix is a table of variables, such as a multivariate ts, and not one curve.
holds_variables <- function(fit, newdata) {
  if (is.null(colnames(newdata))) return(FALSE)
  variables <- c(names(fit$curves), fit$design$by_row, fit$columns$covariates)
  (fit$series && ncol(newdata) > 1L) || any(variables %in% colnames(newdata))
}

inputs_by_formula <- function(fit, newdata, given) {
  design <- fit$design
  unused <- Filter(function(role) is.null(fit$columns[[role]]), c("time", "group"))
  arguments <- design$roles[setdiff(names(design$roles), unused)]
  for (role in names(arguments)) {
    design$variables[[role]] <- c(
      design$variables[[role]], named_variables(unname(arguments[role]))
    )
  }
  roles <- setdiff(names(design$variables), c("y", names(given)))
  mentioned <- unlist(lapply(unlist(design$variables[roles]), all.vars))
  # Without this, eval() would quietly find the fit's own rows in the formula's environment.
  by_row <- c(design$by_row, vapply(Filter(is.name, arguments), as.character, ""))
  absent <- setdiff(intersect(mentioned, by_row), names(newdata))
  if (length(absent) > 0L) stop_absent(absent, newdata)
  values <- evaluate_variables(design, newdata, roles)
  for (role in names(given)) values[[role]] <- stats::setNames(given[role], fit$columns[[role]])
  check_rows(values)
  check_kinds(values, design$kinds)
  inputs <- design_inputs(design, values)
  # The columns of a matrix may come in another order.
  wanted <- fit$columns$covariates
  if (setequal(names(inputs$covariates), wanted)) inputs$covariates <- inputs$covariates[wanted]
  inputs
}

# Dates, timestamps and difftimes all become numbers, but on different scales.
check_kinds <- function(values, kinds) {
  for (role in c("covariates", "offset", "time")) {
    for (name in intersect(names(values[[role]]), names(kinds[[role]]))) {
      column <- values[[role]][[name]]
      before <- kinds[[role]][[name]]
      now <- value_kind(column)
      # The engine reads a time's own type, unless it is a difftime.
      own_type <- role == "time" && !all(startsWith(c(before, now), "a difftime"))
      if (any(own_type, !nzchar(before), now == before) || all(is.na(column))) next
      stop_input(
        "column ", quoted(name), " held ", before, " in the fit, but here holds ",
        if (nzchar(now)) now else paste(class(column)[1L], "values")
      )
    }
  }
}

inputs_by_name <- function(fit, newdata, given) {
  curves <- names(fit$curves)
  others <- unlist(fit$columns, use.names = FALSE)
  variables <- if (is.list(newdata)) as.list(newdata) else list()
  names(variables) <- match_known_names(names(variables), c(curves, others))
  pick <- function(names, from = variables) {
    absent <- setdiff(names, names(from))
    if (length(absent) > 0L) stop_absent(absent, from)
    from[names]
  }

  inputs <- list(curves = lapply(stats::setNames(nm = curves), function(name) {
    if (name %in% names(variables)) return(as_rows(variables[[name]], fit$curves[[name]]))
    check_untransformed(fit$design$variables$curves[match(name, curves)])
    if (!is.list(newdata) && length(curves) == 1L) return(as_rows(newdata, fit$curves[[name]]))
    lag_columns(fit, name, newdata, rest = !names(variables) %in% others)
  }))
  wanted <- fit$columns$covariates
  if (!is.null(given$covariates)) {
    inputs$covariates <- pick(
      wanted, given_covariates(given$covariates, fit, inputs$curves[[1L]])
    )
  } else if (!is.null(wanted)) {
    inputs$covariates <- pick(wanted)
  }
  for (role in c("offset", "time", "group")) {
    name <- fit$columns[[role]]
    if (!is.null(given[[role]])) {
      inputs[[role]] <- stats::setNames(given[role], name)
    } else if (!is.null(name) && name != row_number_column) {
      inputs[[role]] <- pick(if (name %in% names(variables)) name else given_name(name))
    }
  }
  inputs
}

# Covariates without names are taken in the fit's order.
given_covariates <- function(covariates, fit, curve) {
  wanted <- fit$columns$covariates
  plain <- is.atomic(covariates) && is.null(dim(covariates))
  if (plain && length(wanted) > 1L && row_count(curve) == 1L) {
    covariates <- as.list(covariates)
  }
  unnamed <- is.null(if (is.list(covariates)) names(covariates) else colnames(covariates))
  columns <- as_named_columns(covariates, "z")
  if (unnamed) check_untransformed(fit$design$variables$covariates)
  if (unnamed && length(columns) != length(wanted)) {
    stop_input("covariates has ", length(columns), " columns but the fit has ", length(wanted))
  }
  names(columns) <- if (unnamed) wanted else match_known_names(names(columns), wanted)
  renamed <- setdiff(wanted, names(columns))
  found <- match(names(columns), given_name(renamed))
  names(columns)[!is.na(found)] <- renamed[found[!is.na(found)]]
  columns
}

# Values without names could be those before or after a formula's transformation.
check_untransformed <- function(expressions) {
  for (j in seq_along(expressions)) {
    expression <- expressions[[j]]
    if (is.call(expression) && !deparse1(expression[[1L]]) %in% c("$", "[[", "[")) {
      stop_input(
        "the formula computes ", names(expressions)[j], ", so pass every variable by name in ",
        "newdata, as a data frame or a list"
      )
    }
  }
}

# A plain vector is one row of a curve.
as_rows <- function(values, curve) {
  if (is_series(curve) || !is.atomic(values) || length(dim(values)) > 1L) return(values)
  matrix(values, nrow = 1L, dimnames = list(NULL, names(values)))
}

# The columns of a data frame among which the engine is to find a curve's lags.
lag_columns <- function(fit, name, newdata, rest) {
  known <- fit$curves[[name]][["column"]]
  if (is.data.frame(newdata) && !is_series(fit$curves[[name]])) {
    names(newdata) <- match_known_names(names(newdata), known)
    if (any(names(newdata) %in% known)) return(newdata[names(newdata) %in% known])
    rest <- rest & vapply(newdata, function(column) is.atomic(column) && NCOL(column) == 1L, NA)
    if (length(fit$curves) == 1L && sum(rest) > 1L) return(newdata[rest])
  }
  stop_absent(name, newdata)
}
