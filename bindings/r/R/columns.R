# Conversions from R's many kinds of vector to the few that the shim wraps as Arrow columns.

# A vector of numbers, logicals or text, or a factor. Dates become numbers, as they do in lm().
as_column <- function(values, name) {
  values <- plain_numbers(values)
  if (length(dim(values)) > 1L) values <- only_column(values, name)
  if (inherits(values, "POSIXlt")) values <- as.POSIXct(values)
  switch(typeof(values),
    double = if (is.object(values)) as.double(values) else values,
    integer = ,
    logical = ,
    character = values,
    stop_input(name, " must be a vector of numbers or text, not a ", class(values)[1L])
  )
}

# Numbers whose storage is not their value, as doubles of the same shape. A period is in seconds.
plain_numbers <- function(values) {
  if (!is.object(values) || !inherits(values, c("integer64", "Period"))) return(values)
  load_methods(values)
  structure(
    as.double(values), names = names(values), dim = dim(values), dimnames = dimnames(values)
  )
}

# readRDS() gives such values without loading the package that knows what they mean.
load_methods <- function(values) {
  owners <- c(integer64 = "bit64", Period = "lubridate", zoo = "zoo", xts = "xts")
  for (class in names(owners)[inherits(values, names(owners), which = TRUE) > 0L]) {
    if (!requireNamespace(owners[[class]], quietly = TRUE)) {
      stop_input("values of class ", class, " need the package ", owners[[class]], "; install it")
    }
  }
}

# A column whose values have to stay distinct. A double cannot hold every integer64.
as_labels <- function(values, name) {
  if (inherits(values, "integer64") && NCOL(values) == 1L) values else as_column(values, name)
}

# Text that differs wherever labels do. as.character() and factor() round to 15 digits.
label_text <- function(values) {
  load_methods(values)
  text <- as.character(values)
  if (is.double(values) && !is.object(values)) {
    rounded <- which(as.double(text) != values)
    text[rounded] <- sprintf("%.17g", values[rounded])
  }
  text
}

only_column <- function(values, name) {
  if (prod(dim(values)[-1L]) != 1L) {
    stop_input(name, " must be one column, but has ", prod(dim(values)[-1L]), " columns")
  }
  if (is.data.frame(values)) plain_numbers(values[[1L]]) else as.vector(values)
}

# A column that should hold numbers. A factor goes as text, for the engine to say what is in it.
as_measurements <- function(values, name) {
  values <- as_column(values, name)
  if (is.factor(values)) as.character(values) else values
}

as_time <- function(values, name) {
  if (inherits(values, "integer64")) return(as_labels(values, name))
  if (length(dim(values)) > 1L) values <- only_column(values, name)
  # read.csv() makes an empty column logical.
  if (is.logical(values) && all(is.na(values))) return(as.double(values))
  if (inherits(values, "Date")) return(.Date(as.double(values)))
  if (!inherits(values, "POSIXt")) return(as_measurements(values, name))
  values <- as.POSIXct(values)
  zone <- attr(values, "tzone")[1L]
  .POSIXct(as.double(values), if (isTRUE(nzchar(zone))) zone else local_zone())
}

local_zone <- function() {
  zone <- Sys.getenv("TZ")
  if (!nzchar(zone)) zone <- suppressWarnings(Sys.timezone())
  if (is.na(zone)) "UTC" else sub("^:", "", zone)
}

# A matrix or data frame with a curve in each row, as a list of its values and its column names.
# A double matrix is never copied. Where some columns are text, `values` keeps them so.
as_curve <- function(values, name) {
  values <- plain_numbers(values)
  if (isS4(values)) values <- as.matrix(values)
  if (length(dim(values)) != 2L) {
    stop_input(
      name, " must be a matrix or data frame with a curve in each row; for a series, pass max_lag"
    )
  }
  if (NCOL(values) == 0L) {
    stop_input(name, " has no columns; if they come from a file, check its separator")
  }
  if (is.data.frame(values) && length(values) == 1L && length(dim(values[[1L]])) == 2L) {
    return(as_curve(values[[1L]], name))
  }
  if (ncol(values) == 1L && !is.null(misreading_advice(values))) {
    stop_input(name, " is one column of text", misreading_advice(values))
  }
  names <- colnames(values)
  if (is.data.frame(values) || !(is.numeric(values) || is.logical(values))) {
    columns <- lapply(seq_len(ncol(values)), function(j) {
      column <- if (is.data.frame(values)) values[[j]] else values[, j]
      column <- as_measurements(column, paste("column", j, "of", name))
      if (is.character(column)) column else as.double(column)
    })
    return(list(values = columns, names = names))
  }
  if (!is.double(values)) storage.mode(values) <- "double"
  list(values = values, names = names)
}

# read.csv() and data.frame() turn the name 0.5 into X0.5. This undoes that where it is sure.
restore_lag_names <- function(names, curve, lags) {
  if (is.null(names) || sum(startsWith(names, "X"), na.rm = TRUE) <= length(names) / 2) {
    return(names)
  }
  advice <- "pass lags, or read the file with check.names = FALSE"
  if (identical(names, paste0("X", seq_along(names)))) {
    if (is.null(lags)) {
      raise_warning("lag_names", paste0(
        "the columns of ", curve, " are named X1, X2, ..., which may or may not be their lags, ",
        "so the lags are taken as 0, 1, 2, ...; ", advice
      ))
    }
    return(names)
  }
  # A sign or a space also becomes a dot, so X.5 may have been -5 or .5.
  sure <- grepl("^X[0-9]+(\\.[0-9]+)?$", names, useBytes = TRUE)
  unsure <- !sure & grepl("^X[.0-9]*[0-9][.0-9]*([eE][.0-9]+)?$", names, useBytes = TRUE)
  if (any(unsure) && (is.null(lags) || identical(lags, "names"))) {
    stop_input(
      "column ", quoted(names[unsure][1L]), " of ", curve, " looks like a lag that R has renamed; ",
      advice
    )
  }
  if (!any(unsure)) names[sure] <- substring(names[sure], 2L)
  names
}

# Names as the model knows them, where `names` has them as make.names() leaves them, or in bytes
# that the locale cannot read.
match_known_names <- function(names, known) {
  if (is.null(names) || !is.character(known)) return(names)
  names <- enc2utf8(names)
  absent <- known[!known %in% names]
  renamed <- match(names, make.names(absent))
  restore <- !is.na(renamed) & !names %in% known
  names[restore] <- absent[renamed[restore]]
  names
}

# The columns of a matrix, data frame or list, by name. Those without one are numbered.
as_named_columns <- function(values, prefix) {
  if (is.null(values)) return(list())
  if (is.matrix(values)) {
    values <- plain_numbers(values)
    names <- colnames(values)
    values <- stats::setNames(lapply(seq_len(ncol(values)), function(j) values[, j]), names)
  } else if (is.list(values) && !inherits(values, "POSIXlt")) {
    values <- as.list(values)
  } else {
    values <- list(values)
  }
  names <- if (is.null(names(values))) character(length(values)) else names(values)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- paste0(prefix, which(blank))
  repeated <- anyDuplicated(names)
  if (repeated > 0L) stop_input("two columns are named ", quoted(names[repeated]))
  stats::setNames(values, names)
}

# What values are, where their numbers alone would not tell. Otherwise "".
value_kind <- function(values) {
  if (inherits(values, "Date")) return("dates")
  if (inherits(values, "POSIXt")) return("timestamps")
  if (inherits(values, "difftime")) return(paste("a difftime in", units(values)))
  if (is.logical(values)) "TRUE or FALSE" else ""
}

input_kinds <- function(inputs) lapply(inputs, vapply, value_kind, "")

row_count <- function(values) {
  if (is.null(dim(values))) length(values) else dim(values)[1L]
}
