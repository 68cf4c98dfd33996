# Lengths of time in R's classes, as the numbers and durations that the engine reads.

# Options that are a length of time.
span_keys <- c("max_lag", "min_lag", "step", "season")

# Text such as "2 days". Where the length is fixed, the attribute `seconds` has it.
as_duration <- function(value, key) {
  if (inherits(value, c("Date", "POSIXt"))) {
    stop_input(key, " cannot be dates or timestamps; a lag is how long ago, with 0 the present")
  }
  # A curve's lags set their own unit, which for these is the second.
  if (key == "lags" && inherits(value, "Duration")) return(as.double(value@.Data))
  if (key %in% c("lags", "t", "to")) {
    stop_input(
      key, " must be numbers, not a ", class(value)[1L], "; use as.numeric(", key, ", units = )"
    )
  }
  parts <- duration_parts(value)
  text <- vapply(seq_len(nrow(parts)), function(row) {
    shown <- union(which(!parts[row, ] %in% 0), if (all(parts[row, ] %in% 0)) 1L)
    paste(sprintf("%.15g %s", parts[row, shown], colnames(parts)[shown]), collapse = " ")
  }, "")
  fixed <- colnames(parts) %in% names(unit_seconds)
  seconds <- if (all(parts[, !fixed] %in% 0)) {
    drop(parts[, fixed, drop = FALSE] %*% unit_seconds[colnames(parts)[fixed]])
  }
  structure(text, names = names(value), seconds = seconds)
}

unit_seconds <- c(seconds = 1, minutes = 60, hours = 3600, days = 86400, weeks = 604800)

# A matrix with a row for each value and a column for each of its units.
duration_parts <- function(value) {
  if (inherits(value, "Period")) {
    return(cbind(
      years = value@year, months = value@month, days = value@day, hours = value@hour,
      minutes = value@minute, seconds = value@.Data
    ))
  }
  counts <- if (inherits(value, "Duration")) value@.Data else as.double(value)
  matrix(counts, dimnames = list(NULL, elapsed_unit(value)))
}

# The unit in which elapsed times go to the engine as numbers.
elapsed_unit <- function(values) {
  if (!inherits(values, "difftime")) return("seconds")
  switch(units(values), secs = "seconds", mins = "minutes", units(values))
}

# `inputs` with each difftime in the unit that the fit had it in.
in_fit_units <- function(inputs, fit) {
  kinds <- c(fit$design$kinds, fit$kinds)
  for (role in intersect(names(inputs), names(kinds))) {
    before <- kinds[[role]][given_name(as.character(names(inputs[[role]])))]
    for (j in which(startsWith(before, "a difftime in "))) {
      if (inherits(inputs[[role]][[j]], "difftime")) {
        units(inputs[[role]][[j]]) <- sub("a difftime in ", "", before[[j]], fixed = TRUE)
      }
    }
  }
  inputs
}

# zoo's months and quarters, which it stores as years.
is_calendar <- function(values) inherits(values, c("yearmon", "yearqtr"))

first_days <- function(values) {
  months <- round(12 * as.double(values))
  distinct <- unique(months)
  as.Date(ISOdate(distinct %/% 12, distinct %% 12 + 1, 1))[match(months, distinct)]
}

# The engine takes durations only with dates, but some classes of number know their unit too.
# Gives `spread`, as from spread_over_curves(), with spans that suit its new element `time`.
match_spans_to_time <- function(spread, time) {
  spread$time <- time
  if (identical(spread$options[["step"]], "row")) {
    if (is_calendar(time)) spread$time <- first_days(time)
    return(spread)
  }
  if (inherits(time, c("difftime", "Duration", "Period"))) {
    return(change_spans(spread, function(span) {
      seconds <- attr(span, "seconds")
      if (is.null(seconds)) span else seconds / unit_seconds[[elapsed_unit(time)]]
    }))
  }
  if (!is_calendar(time)) return(spread)

  lists <- c(list(spread$options), spread$settings)
  spans <- unlist(lapply(unname(lists), `[`, setdiff(span_keys, "season")), recursive = FALSE)
  seasons <- each_span(spread$options[["season"]])
  spans <- c(spans, seasons)
  for (season in seasons) warn_of_years(list(season = season), class(time)[1L], "season", 3)
  for (curve in spread$settings) warn_of_years(c(curve, spread$options), class(time)[1L])
  if (all(vapply(spans, function(span) is.null(span) || !is.na(bare_number(span)), NA))) {
    spread$settings <- lapply(spread$settings, with_series_unit, spread$options, "years")
    return(spread)
  }
  spread$time <- first_days(time)
  change_spans(spread, function(span) {
    if (is.na(bare_number(span))) span else sprintf("%.15g years", bare_number(span))
  })
}

change_spans <- function(spread, change) {
  change_each <- function(options) {
    for (key in intersect(span_keys, names(options))) {
      value <- options[[key]]
      options[[key]] <- if (key == "season") lapply(each_span(value), change) else change(value)
    }
    options
  }
  spread$options <- change_each(spread$options)
  spread$settings <- lapply(spread$settings, change_each)
  spread
}

each_span <- function(spans) {
  if (is.list(spans)) return(spans)
  lapply(seq_along(spans), function(j) structure(spans[[j]], seconds = attr(spans, "seconds")[j]))
}

# NA for a duration. The engine reads "30" as a number too.
bare_number <- function(span) {
  if (is.atomic(span) && length(span) == 1L) suppressWarnings(as.double(span)) else NA_real_
}

# Few monthly or quarterly effects are sought over more than five years, or repeat after four.
warn_of_years <- function(options, class, key = "max_lag", most = 5) {
  years <- bare_number(options[[key]])
  if (isTRUE(years > most) && is.null(options[["unit"]])) {
    raise_warning("lag_unit", sprintf(
      "%4$s = %1$g is in years, as a %2$s time is; write \"%1$g %3$s\" or \"%1$g years\"",
      years, class, if (class == "yearmon") "months" else "quarters", key
    ))
  }
}
