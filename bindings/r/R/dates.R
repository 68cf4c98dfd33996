# Without a time, rows are taken as steps in order. The engine is sent whatever dates came with
# them, and warns where those say otherwise. Nothing here may fail a fit.

most_dates <- 8L

# `data` is a table or a list, and `variables` a list that may hold a zoo or an xts. Both have
# `count` rows, of which the request has `rows`, or all where that is NULL.
add_dates <- function(request, data, variables, count, rows = NULL) {
  options <- request$options
  if (!is.null(options[["time"]]) || !order_matters(options[["curves"]], options)) return(request)
  index <- tryCatch(first_index(c(list(data), variables)), error = function(condition) NULL)
  dates <- Filter(Negate(is.null), c(
    list(index = if (is.numeric(index) && !is.object(index)) index else as_dates(index)),
    if (is.list(data)) lapply(as.list(data), as_dates)
  ))
  names <- names(dates)
  dates <- dates[lengths(dates) == count & !is.na(names) & nzchar(names) & is_sendable(names)]
  dates <- dates[!duplicated(dates)]
  if (length(dates) == 0L) return(request)
  dates <- dates[seq_len(min(length(dates), most_dates))]
  if (!is.null(rows)) dates <- lapply(dates, take_rows, rows)
  request <- add_columns(request, dates)
  request$options$dates <- request$added
  request
}

# A column as the engine takes times, or NULL unless it looks like dates.
as_dates <- function(values) {
  if (!is.null(dim(values))) return(NULL)
  tryCatch(suppressWarnings({
    if (is_calendar(values)) {
      first_days(values)
    } else if (inherits(values, c("Date", "POSIXt"))) {
      as_time(values, "")
    } else if (is_categorical(values) && starts_with_dates(values)) {
      text <- as.character(values)
      if (all(is_sendable(text))) text
    }
  }), error = function(condition) NULL)
}

starts_with_dates <- function(values) {
  first <- as.character(values[seq_len(min(length(values), 20L))])
  first <- first[!is.na(first) & nzchar(first)]
  iso <- "^ *[0-9]{4}-[0-9]{2}(-[0-9]{2}([T ].*)?)? *$"
  length(first) > 0L && all(grepl(iso, first, useBytes = TRUE))
}

is_sendable <- function(text) validEnc(text) & Encoding(text) != "bytes"
