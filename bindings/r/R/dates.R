# Without a time, rows are taken as steps in order. The engine is sent whatever came with them that
# may be dates, and warns where those say otherwise. Nothing here may fail a fit.

# `data` is a table or a list, and `variables` a list that may hold a zoo or an xts. Both have
# `count` rows, of which the request has `rows`, or all where that is NULL.
add_dates <- function(request, data, variables, count, rows = NULL) {
  options <- request$options
  patterned <- any(c("trend", "season") %in% names(options))
  ordered <- patterned || order_matters(options[["curves"]], options)
  if (!ordered || !is.null(options[["time"]])) return(request)
  index <- tryCatch(first_index(c(list(data), variables)), error = function(condition) NULL)
  # The engine takes plain numbers for times only when told to.
  counted <- is.numeric(index) && !is.object(index) && length(index) == count
  dates <- if (counted) {
    list(index = index)
  } else {
    lapply(c(list(index = index), if (is.list(data)) as.list(data)), possible_dates)
  }
  dates <- dates[count > 0L & lengths(dates) == count]
  dates <- dates[!names(dates) %in% c(NA, "") & is_sendable(names(dates))]
  request <- add_columns(request, if (is.null(rows)) dates else lapply(dates, take_rows, rows))
  if (counted) request$options$dates <- request$added
  request
}

# A column as the engine takes times, or NULL. Only the engine reads text, but it is spared any
# that starts without a year.
possible_dates <- function(values) {
  if (!is.null(dim(values))) return(NULL)
  if (is_calendar(values)) return(first_days(values))
  if (inherits(values, c("Date", "POSIXt"))) {
    return(tryCatch(suppressWarnings(as_time(values, "")), error = function(condition) NULL))
  }
  first <- if (is_categorical(values)) setdiff(values[1:20], c(NA, ""))
  if (length(first) == 0L || !all(grepl("[12][0-9]{3}", first, useBytes = TRUE))) return(NULL)
  text <- as.character(values)
  if (all(is_sendable(text))) text
}

is_sendable <- function(text) validEnc(text) & Encoding(text) != "bytes"
