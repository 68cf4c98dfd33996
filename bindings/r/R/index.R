# Values that carry their own times: a ts, a zoo or an xts.

is_indexed <- function(values) inherits(values, "zoo")

# The times of a zoo or an xts, and otherwise NULL.
index_of <- function(values) {
  if (!is_indexed(values)) return(NULL)
  load_methods(values)
  stats::time(values)
}

first_index <- function(columns) index_of(Find(is_indexed, columns))

# Rows are matched by position, so columns that know their times must agree on them.
check_same_times <- function(columns) {
  timed <- Filter(function(values) is_indexed(values) || !is.null(attr(values, "tsp")), columns)
  if (length(timed) < 2L) return()
  indexed <- vapply(timed, is_indexed, NA)
  spans <- lapply(timed[!indexed], attr, "tsp")
  for (j in seq_along(spans)) {
    if (any(abs(spans[[j]] - spans[[1L]]) > getOption("ts.eps", 1e-5))) {
      stop_input(
        names(spans)[j], " covers other times than the series before it; ",
        "align them with ts.intersect()"
      )
    }
  }
  if (any(indexed)) check_same_index(timed[indexed | vapply(timed, stats::is.ts, NA)])
}

check_same_index <- function(columns) {
  times <- lapply(columns, function(values) {
    if (is_indexed(values)) index_of(values) else as.double(stats::time(values))
  })
  distinct <- which(!duplicated(times))
  for (second in distinct) {
    for (first in distinct[distinct < second]) {
      difference <- time_difference(times[[first]], times[[second]])
      if (is.null(difference)) next
      stop_input(
        names(times)[first], " and ", names(times)[second], " cover different times (", difference,
        "); join them with merge(all = TRUE), which keeps every day of the predictor and leaves ",
        "the response NA where it has none, and pass time = \"index\"; or use histories()"
      )
    }
  }
}

# In words, or NULL where there is none to be seen.
time_difference <- function(a, b) {
  if (length(a) != length(b)) return(paste(length(a), "and", length(b), "rows"))
  row <- which(times_differ(a, b))[1L]
  if (!is.na(row)) paste0("row ", row, " is ", format(a[row]), " and ", format(b[row]))
}

# Times of two kinds are compared at the coarser. Plain numbers say nothing about dates, and
# 1, 2, 3, ... nothing about months.
times_differ <- function(a, b) {
  formats <- c(yearqtr = NA, yearmon = "%Y-%m", Date = "%Y-%m-%d", POSIXt = NA)
  kinds <- vapply(list(a, b), function(times) {
    which(c(inherits(times, names(formats), which = TRUE) > 0L, TRUE))[1L]
  }, 0L)
  dated <- kinds <= length(formats)
  if (kinds[1L] != kinds[2L] && all(dated)) {
    label <- function(times) {
      if (is_calendar(times)) times <- first_days(times)
      form <- formats[[min(kinds)]]
      if (is.na(form)) paste(format(times, "%Y"), quarters(times)) else format(times, form)
    }
    return(label(a) != label(b))
  }
  if (xor(dated[1L], dated[2L])) {
    years <- is_calendar(if (dated[1L]) a else b) && !isTRUE((if (dated[1L]) b else a)[1L] == 1)
    if (!years) return(FALSE)
  }
  if (is.numeric(unclass(a)) && is.numeric(unclass(b))) {
    abs(as.double(a) - as.double(b)) > getOption("ts.eps", 1e-5)
  } else {
    as.character(a) != as.character(b)
  }
}
