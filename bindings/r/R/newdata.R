# Finds a fit's variables in new data, through its formula or by their names. The engine matches
# the lags, and judges what it is given.

# The inputs of a prediction. `given` holds the columns that came as arguments.
new_inputs <- function(fit, newdata, given = list()) {
  if (is.null(given$time) && timed_by_index(fit, newdata)) {
    given$time <- first_index(if (is.list(newdata)) newdata else list(newdata))
  }
  if (is.matrix(newdata) && holds_variables(fit, newdata)) {
    check_same_times(c(list(newdata = newdata), given))
    newdata <- new_variables(fit, newdata, "newdata")
  }
  roles <- list()
  for (role in intersect(c("offset", "time", "group"), names(given))) {
    roles[[role]] <- stats::setNames(given[role], c(fit$columns[[role]], role)[1L])
  }
  inputs <- if (!is.null(fit$design) && is.list(newdata) && is.null(given$covariates)) {
    inputs_by_formula(fit, newdata, roles)
  } else {
    in_fit_units(inputs_by_name(fit, newdata, roles, given$covariates), fit)
  }
  if (identical(fit$columns$time, row_number_column) && length(inputs$time) == 0L) {
    inputs$time <- row_numbers(row_count(inputs$curves[[1L]]), inputs$group)
  }
  for (role in label_roles) inputs[[role]] <- new_labels(fit, role, newdata, given[[role]])
  inputs
}

timed_by_index <- function(fit, data) {
  identical(fit$columns$time, "index") && !"index" %in% c(names(data), colnames(data))
}

# New data's variables, among which is the index of a zoo or an xts if the fit's was.
new_variables <- function(fit, data, name) {
  as_variables(data, name, index = "index" %in% c(fit$columns$time, fit$design$by_row))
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
  values[names(given)] <- given
  check_rows(values)
  values <- in_fit_units(values, fit)
  check_kinds(values, design$kinds)
  inputs <- design_inputs(design, values)
  # The columns of a matrix may come in another order.
  wanted <- fit$columns$covariates
  if (setequal(names(inputs$covariates), wanted)) inputs$covariates <- inputs$covariates[wanted]
  inputs
}

# Dates, timestamps and difftimes all become numbers, but on different scales.
check_kinds <- function(values, kinds) {
  for (role in c("covariates", "offset")) {
    for (name in intersect(names(values[[role]]), names(kinds[[role]]))) {
      column <- values[[role]][[name]]
      before <- kinds[[role]][[name]]
      now <- value_kind(column)
      if (!nzchar(before) || now == before || all(is.na(column))) next
      stop_input(
        "column ", quoted(name), " held ", before, " in the fit, but here holds ",
        if (nzchar(now)) now else paste(class(column)[1L], "values")
      )
    }
  }
}

inputs_by_name <- function(fit, newdata, given, covariates) {
  curves <- names(fit$curves)
  others <- unlist(fit$columns, use.names = FALSE)
  variables <- if (is.list(newdata)) as.list(newdata) else list()
  names(variables) <- match_known_names(names(variables), c(curves, others))

  inputs <- list(curves = lapply(stats::setNames(nm = curves), function(name) {
    if (name %in% names(variables)) return(as_rows(variables[[name]], fit$curves[[name]]))
    if (is_own_history(fit$curves[[name]], fit) && fit$columns$response %in% names(variables)) {
      return(variables[[fit$columns$response]])
    }
    check_untransformed(fit$design$variables$curves[match(name, curves)])
    if (!is.list(newdata) && length(curves) == 1L) return(as_rows(newdata, fit$curves[[name]]))
    lag_columns(fit, name, newdata, rest = !names(variables) %in% others)
  }))
  inputs$covariates <- if (is.null(covariates)) {
    pick_columns(variables, fit$columns$covariates)
  } else {
    given_covariates(covariates, fit, inputs$curves[[1L]])
  }
  for (role in setdiff(c("offset", "time", "group"), names(given))) {
    inputs[[role]] <- pick_columns(variables, setdiff(fit$columns[[role]], row_number_column))
  }
  c(inputs, given)
}

# Columns under the fit's names, some of which add_columns() may have changed.
pick_columns <- function(columns, wanted) {
  found <- as.character(wanted)
  renamed <- !found %in% names(columns)
  found[renamed] <- given_name(found[renamed])
  if (!all(found %in% names(columns))) stop_absent(setdiff(found, names(columns)), columns)
  if (length(found) > 0L) stats::setNames(columns[found], wanted)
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
  if (!unnamed && !is.null(wanted)) {
    return(pick_columns(`names<-`(columns, match_known_names(names(columns), wanted)), wanted))
  }
  if (length(columns) == length(wanted)) names(columns) <- wanted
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
  if (!is.data.frame(newdata) || is_series(fit$curves[[name]])) stop_absent(name, newdata)
  lags <- lapply(fit$curves, `[[`, "field")
  names(newdata) <- match_known_names(names(newdata), lags[[name]])
  own <- names(newdata) %in% lags[[name]]
  if (length(lags) == 1L && (!any(own) || !all(lags[[name]] %in% names(newdata)))) {
    own <- rest & vapply(newdata, function(column) is.atomic(column) && NCOL(column) == 1L, NA)
  }
  # Names that two curves share do not tell them apart.
  shared <- sum(vapply(lags, identical, NA, lags[[name]])) > 1L
  if (shared || sum(own) < 2L) stop_absent(name, newdata)
  newdata[own]
}
