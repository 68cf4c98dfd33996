simulate_curves <- function(scenario = 2, n = 100, seed = 0, ...) {
  options <- as_options(list(scenario = scenario, n = n, seed = seed, ...))
  table <- call_engine("simulate", options = options)
  list(x = table$x, y = table$y, lags = as.double(colnames(table$x)), signal = table$signal)
}

smooth_curves <- function(x, lags = NULL, to = NULL, derivative = 0, id = NULL, lag = NULL,
                          value = NULL, ...) {
  options <- as_options(list(lags = lags, to = to, derivative = derivative, ...))
  long <- list()
  for (role in c("id", "lag", "value")) {
    long[[role]] <- masked_argument(role, environment(), if (is.list(x)) x, parent.frame())
  }
  if (length(long) > 0L) return(smooth_long(x, long, options))

  one_curve <- is.atomic(x) && is.null(dim(x))
  if (one_curve) x <- matrix(x, nrow = 1L, dimnames = list(NULL, names(x)))
  rename <- function(names, curve) restore_lag_names(names, curve, lags)
  columns <- curve_columns(x, "x", series = FALSE, rename)
  smooth <- call_engine("smooth_curves", columns, c(options, list(x = names(columns))))$x
  rownames(smooth) <- row_labels(x)
  if (one_curve) smooth[1L, ] else smooth
}

# A role that is not given is the column of its own name.
smooth_long <- function(data, long, options) {
  columns <- list()
  for (role in c("id", "lag", "value")) {
    column <- long[[role]]
    if (is.null(column)) {
      if (!role %in% names(data)) stop_absent(role, data)
      column <- list(name = role, value = data[[role]])
    }
    convert <- if (role == "id") as_labels else as_measurements
    columns[[role]] <- stats::setNames(list(convert(column$value, column$name)), column$name)
  }
  check_rows(columns)
  options[names(columns)] <- lapply(columns, names)
  smooth <- call_engine("smooth_curves", do.call(c, unname(columns)), options)$x
  ids <- if (is.null(long$id)) data[["id"]] else long$id$value
  load_methods(ids)
  rownames(smooth) <- label_text(unique(ids[!is.na(ids)]))
  smooth
}
