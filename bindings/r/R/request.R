# Every interface reduces the user's data to the same `inputs`, a list by role: curves, y,
# covariates, weights, offset, time, group and the label roles. Each is a named list of vectors or
# matrices.
# A request is what the engine takes: converted `columns`, and `options` that point to them.

# `settings` has a list of options for each curve. `series` says whether the curves are series.
# `rename(names, curve)` gives the names that a curve's columns go by.
new_request <- function(inputs, options, settings, series, rename) {
  check_rows(inputs)
  request <- list(columns = list(), options = options)
  curves <- vector("list", length(inputs$curves))
  for (j in seq_along(curves)) {
    name <- names(inputs$curves)[j]
    columns <- curve_columns(inputs$curves[[j]], name, series[j], rename)
    request <- add_columns(request, columns)
    curves[[j]] <- c(list(name = name, columns = request$added), settings[[name]])
  }
  request$options$curves <- curves
  for (role in c("y", "covariates", "weights", "offset", "group", "time", label_roles)) {
    columns <- inputs[[role]]
    if (length(columns) == 0L) next
    convert <- switch(role, covariates = as_column, time = as_time, as_measurements)
    if (role %in% c("group", label_roles)) convert <- as_labels
    if (role == "by") convert <- by_converter(columns)
    for (j in seq_along(columns)) columns[[j]] <- convert(columns[[j]], names(columns)[j])
    request <- add_columns(request, columns)
    request$options[[role]] <- request$added
  }
  request
}

# Users see the labels of by, so its dates stay dates.
by_converter <- function(columns) {
  if (length(columns) > 1L) {
    stop_input("by must be one column, but has ", length(columns), "; combine them, as in by = a:b")
  }
  function(values, name) {
    values <- dated_label(values)
    if (inherits(values, c("Date", "POSIXt"))) as_time(values, name) else as_labels(values, name)
  }
}

# Months and quarters go as they are printed.
dated_label <- function(values) if (is_calendar(values)) label_text(values) else values

fit_request <- function(inputs, options, settings) {
  spread <- spread_over_curves(options, settings)
  if (length(inputs$time) > 0L && is.object(inputs$time[[1L]])) {
    spread <- match_spans_to_time(spread, inputs$time[[1L]])
    inputs$time[[1L]] <- spread$time
  }
  setting <- function(curve, key) c(spread$settings[[curve]], spread$options)[[key]]
  request <- new_request(
    encode_response(inputs, options[["family"]], options[["weighting"]]),
    spread$options, spread$settings,
    series = vapply(names(settings), function(curve) !is.null(setting(curve, "max_lag")), NA),
    rename = function(names, curve) restore_lag_names(names, curve, setting(curve, "lags"))
  )
  join_own_histories(request, lapply(names(settings), setting, "min_lag"))
}

# The engine knows the response's own past by its column, so a history of the response's values gets
# that column, whatever its name. Constant columns may be alike by chance.
join_own_histories <- function(request, min_lags) {
  y <- request$options[["y"]]
  for (j in which(!vapply(min_lags, function(lag) is.null(lag) || isTRUE(lag == 0), NA))) {
    pair <- request$columns[c(request$options$curves[[j]]$columns[1L], y)]
    if (!all(vapply(pair, function(column) is.numeric(column) || is.logical(column), NA))) next
    pair <- lapply(pair, as.double)
    if (identical(pair[[1L]], pair[[2L]]) && isTRUE(stats::var(pair[[1L]], na.rm = TRUE) > 0)) {
      request$options$curves[[j]]$columns <- y
    }
  }
  request
}

curve_columns <- function(values, name, series, rename) {
  if (series) return(`names<-`(list(as_measurements(values, name)), name))
  curve <- as_curve(values, name)
  curve["names"] <- list(rename(curve$names, name))
  if (is.list(curve$values) && any(vapply(curve$values, is.character, NA))) {
    # Only a top-level column can be text, and the engine has to see it to say what is wrong.
    return(as_named_columns(stats::setNames(curve$values, curve$names), paste0(name, " ")))
  }
  `names<-`(list(curve), name)
}

# Adds columns to a request, and records in `added` the names they got. One column may serve in
# several roles; another of the same name is renamed.
add_columns <- function(request, columns) {
  added <- names(columns)
  for (j in seq_along(columns)) {
    name <- added[j]
    if (!validEnc(name)) {
      stop_input(
        "the column name ", quoted(name), " is not valid text; read the file with fileEncoding"
      )
    }
    while (!is.null(taken <- request$columns[[name]]) && !identical(taken, columns[[j]])) {
      name <- paste0(name, "'")
    }
    request$columns[[name]] <- columns[[j]]
    added[j] <- name
  }
  request$added <- added
  request
}

# The name that a column had before add_columns() renamed it.
given_name <- function(name) sub("'+$", "", name)

# The engine's text, which quotes such names.
with_given_names <- function(text) {
  if (is.null(text)) character() else gsub("(\"[^\"]+?)'+\"", "\\1\"", text, perl = TRUE)
}

# Arrow cannot carry columns of different lengths, so this check cannot be the engine's.
check_rows <- function(inputs) {
  columns <- do.call(c, unname(inputs))
  rows <- row_count(columns[[1L]])
  check_same_times(columns)
  for (j in seq_along(columns)) {
    values <- columns[[j]]
    if (is.function(values) || is.null(values)) {
      stop_input("there is no column ", quoted(names(columns)[j]), " in the data")
    }
    if (row_count(values) != rows) {
      if (is.character(columns[[1L]]) && identical(grepl("~", columns[[1L]]), TRUE)) {
        stop_not_formula()
      }
      # The engine's messages call the curves X.
      leader <- if (names(columns)[1L] == "x") "X" else names(columns)[1L]
      unit <- if (NCOL(values) > 1L) " rows" else " values"
      stop_input(
        names(columns)[j], " has ", row_count(values), unit, " but ", leader, " has ", rows, " rows"
      )
    }
  }
}

# The levels of a binomial response, failure first; NULL unless it is a factor.
response_levels <- function(response) {
  if (is.factor(response)) levels(if (nlevels(response) > 2L) droplevels(response) else response)
}

# Reads the forms of a binomial response that glm() does: a factor whose first level is failure,
# and cbind(successes, failures).
encode_response <- function(inputs, family, weighting = NULL) {
  if (!identical(family, "binomial")) return(inputs)
  response <- plain_numbers(inputs$y[[1L]])
  name <- names(inputs$y)
  if (is.factor(response)) {
    if (nlevels(response) > 2L) response <- droplevels(response)
    if (nlevels(response) > 2L) {
      stop_input(name, " must have two levels for the binomial family, but has ", nlevels(response))
    }
    inputs$y[[1L]] <- as.integer(response) - 1L
  } else if (is.matrix(response) && is.numeric(response) && ncol(response) == 2L) {
    if (identical(weighting, "frequency")) {
      stop_input("weighting = \"frequency\" is not supported with cbind(successes, failures)")
    }
    check_rows(inputs)
    trials <- rowSums(response)
    inputs$y[[1L]] <- ifelse(response[, 1L] == 0 & trials == 0, 0, response[, 1L] / trials)
    if (!is.null(inputs$weights)) trials <- trials * plain_numbers(inputs$weights[[1L]])
    inputs$weights <- list("(trials)" = trials)
  }
  inputs
}
