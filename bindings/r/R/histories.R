histories <- function(data, x, time, at, max_lag, min_lag = 0, group = NULL, before = NULL, ...) {
  absent <- c(x = missing(x), time = missing(time), at = missing(at), max_lag = missing(max_lag))
  if (any(absent)) stop_input(names(which(absent))[1L], " is missing")
  data <- as_variables(data, "data", index = identical(substitute(time), "index"))
  roles <- list()
  for (role in c("x", "time", "group")) {
    roles[[role]] <- masked_argument(role, environment(), data, parent.frame())
    if (is.null(roles[[role]]) && role != "group") stop_input(role, " is NULL; check its name")
  }
  wanted <- wanted_rows(at, roles[names(roles) != "x"], parent.frame())
  options <- as_options(list(max_lag = max_lag, min_lag = min_lag, before = before, ...))
  spread <- match_spans_to_time(list(options = options, settings = list(list())), roles$time$value)
  wanted$time <- like_times(wanted$time, roles$time$value, spread$time)
  roles$time$value <- spread$time

  convert <- list(x = as_measurements, time = as_time, group = as_labels)
  request <- list(columns = list(), options = spread$options)
  for (role in names(roles)) {
    name <- roles[[role]]$name
    column <- stats::setNames(list(convert[[role]](roles[[role]]$value, name)), name)
    request <- add_columns(request, column)
    request$options[[role]] <- request$added
    if (role != "x") wanted[[role]] <- convert[[role]](wanted[[role]], "at")
  }
  check_rows(list(request$columns))
  check_rows(list(wanted))
  windows <- call_engine("histories", request$columns, request$options, second = wanted)$x
  rownames(windows) <- if (is.data.frame(at)) row_labels(at)
  windows
}

# The time and group of each of `at`, which holds them as the record does or under those two names.
wanted_rows <- function(at, roles, caller) {
  if (is.null(at)) stop_input("at is NULL; check the name of its column")
  if (!is.list(at) || inherits(at, "POSIXlt")) {
    if (is.null(roles$group)) return(list(time = at))
    stop_input(
      "with a group, at must be a data frame with the columns ", quoted(lapply(roles, `[[`, "name"))
    )
  }
  Map(function(role, column) {
    if (any(all.vars(column$expression) %in% names(at))) return(eval(column$expression, at, caller))
    if (!role %in% names(at)) stop_input("at has no column ", quoted(column$name))
    at[[role]]
  }, names(roles), roles)
}

# `times` on the scale of the record's, which were `given` and are `sent`.
like_times <- function(times, given, sent) {
  if (inherits(times, "difftime") && inherits(given, "difftime")) units(times) <- units(given)
  if (is_calendar(times) && inherits(sent, "Date")) first_days(times) else times
}
