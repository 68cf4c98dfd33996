# Keys that name columns. The package sets them from its own arguments.
column_keys <- c("x", "y", "curves", "covariates", "weights", "offset", "time", "group", "dates")

# Options that each curve may have its own value of.
curve_keys <- c(
  "lags", "max_lag", "min_lag", "unit", "intervals", "smoothing", "shrinkage", "before", "nonlinear"
)

# Turns the user's options into the plain values that JSON can hold. The engine checks them.
as_options <- function(options) {
  keys <- names(options)
  if (length(options) > 0L && (is.null(keys) || !all(nzchar(keys)))) {
    stop_input("every option needs a name, as in method = \"average\"")
  }
  if (anyDuplicated(keys)) stop_input(keys[anyDuplicated(keys)], " is given twice")
  if (any(keys %in% column_keys)) {
    stop_input(keys[keys %in% column_keys][1L], " is not an argument of this call")
  }
  options <- with_family_name(options)
  for (key in keys) options[[key]] <- as_option(options[[key]], key)
  options
}

as_option <- function(value, key) {
  if (key %in% c("by", "against")) value <- as_level(value, key)
  if (inherits(value, c("difftime", "Duration", "Period", "Date", "POSIXt"))) {
    return(as_duration(value, key))
  }
  if (is.list(value)) return(lapply(value, as_option, key))
  if (is.factor(value)) return(as.character(value))
  if (!typeof(value) %in% c("NULL", "double", "integer", "character", "logical")) {
    stop_input(key, " must be numbers or text, not a ", class(value)[1L])
  }
  if (is.object(value) && typeof(value) %in% c("double", "integer")) value <- as_number(value, key)
  value
}

# One level of by, as the engine spells those of its class.
as_level <- function(value, key) {
  if (is.null(value)) return(NULL)
  if (length(value) != 1L || is.na(value)) stop_input(key, " must be one level of the fit's by")
  if (inherits(value, "POSIXt")) return(format(as.POSIXct(value), "%Y-%m-%dT%H:%M:%OS6Z", "UTC"))
  if (inherits(value, c("Date", "integer64"))) return(label_text(value))
  as_column(dated_label(value), key)
}

# Any other class may store something other than its value, or keep its unit elsewhere.
as_number <- function(value, key) {
  if (inherits(value, "integer64")) {
    value <- suppressWarnings(plain_numbers(value))
    if (any(abs(value) > 2^53, na.rm = TRUE)) stop_input(key, " must be at most 2^53 in size")
  } else if (!all(class(value) %in% c("AsIs", "ts"))) {
    stop_input(
      key, " must be plain numbers, not of class ", setdiff(class(value), "AsIs")[1L],
      "; convert it with as.numeric()",
      if (key %in% span_keys) ", or write a duration such as \"30 days\""
    )
  }
  value
}

# Moves options that are given by curve, as in max_lag = list(rain = 60, temp = 10), to the curves.
# `settings` has a list of options for each curve.
spread_over_curves <- function(options, settings) {
  for (key in names(options)[names(options) %in% curve_keys]) {
    value <- options[[key]]
    named <- names(value)
    if (is.null(named) || !(is.list(value) || any(named %in% names(settings)))) next
    unknown <- setdiff(named, names(settings))
    if (length(unknown) > 0L) {
      stop_input(key, " names ", quoted(unknown), ", but the curves are ", quoted(names(settings)))
    }
    for (name in named) {
      if (!is.null(settings[[name]][[key]])) stop_input(key, " is given twice for ", quoted(name))
      settings[[name]][[key]] <- value[[name]]
    }
    options[[key]] <- NULL
  }
  list(options = options, settings = settings)
}
