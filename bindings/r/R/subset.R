# The name of the time column that keeps a subset's rows as far apart as they were.
row_number_column <- "(row)"

# The indices that `subset` picks, or NULL where it is not given.
subset_rows <- function(subset, count, row_names) {
  if (is.null(subset)) return(NULL)
  subset <- plain_numbers(subset)
  if (is.logical(subset)) {
    if (!length(subset) %in% c(1L, count)) {
      stop_input("subset has ", length(subset), " values but the data has ", count, " rows")
    }
    return(which(rep_len(subset, count)))
  }
  rows <- if (is.character(subset)) {
    match(subset, row_names)
  } else if (is.numeric(subset) && !anyNA(subset) && (all(subset >= 0) || all(subset <= 0))) {
    seq_len(count)[subset]
  }
  if (is.null(rows) || anyNA(rows)) {
    stop_input("subset must be logical, or numbers or names of the data's ", count, " rows")
  }
  rows
}

take_rows <- function(values, rows) {
  if (is.object(values)) load_methods(values)
  if (length(dim(values)) == 2L) values[rows, , drop = FALSE] else values[rows]
}

# Each row's place in its group. `group` is a list of one column, or NULL.
row_numbers <- function(count, group) {
  numbers <- seq_len(count)
  if (length(group) > 0L) numbers <- stats::ave(numbers, label_text(group[[1L]]), FUN = seq_along)
  stats::setNames(list(numbers), row_number_column)
}

order_matters <- function(settings, options) {
  series <- !is.null(options[["max_lag"]]) || "max_lag" %in% unlist(lapply(settings, names))
  series || isTRUE(options[["ar"]] != 0)
}

# Whether `rows` would make neighbours of rows that were apart, in a model where order matters.
needs_row_numbers <- function(values, rows, settings, options) {
  if (!order_matters(settings, options) || length(values$time) > 0L) return(FALSE)
  numbers <- row_numbers(row_count(values$y[[1L]]), values$group)[[1L]][rows]
  groups <- if (length(values$group) > 0L) label_text(values$group[[1L]])[rows] else 1L
  any(unlist(lapply(split(numbers, groups), diff)) != 1L)
}

# The engine would take the rows that a subset cuts from the start of a series to be `before`.
check_first_rows <- function(values, rows, settings, options) {
  if (!"before" %in% c(names(options), unlist(lapply(settings, names)))) return()
  count <- row_count(values$y[[1L]])
  groups <- if (length(values$group) > 0L) label_text(values$group[[1L]]) else character(count)
  ordered <- if (length(values$time) > 0L) order(values$time[[1L]]) else seq_len(count)
  first <- ordered[!duplicated(groups[ordered])]
  if (any(groups[setdiff(first, rows)] %in% groups[rows])) {
    stop_input(
      "subset leaves out the first rows of a series, which before would then replace; ",
      "set their response to NA instead"
    )
  }
}

# Keeps the engine from naming a series' unit after its column of times.
with_series_unit <- function(curve, options, unit) {
  given <- c(names(curve), names(options))
  if ("max_lag" %in% given && !"unit" %in% given) curve$unit <- unit
  curve
}
