prediction_types <- c("response", "link", "forecast")

# nolint start: object_name_linter.
predict.lagcut <- function(object, newdata = NULL, type = "response", covariates = NULL,
                           offset = NULL, time = NULL, group = NULL, ..., se.fit = FALSE,
                           interval = "none", level = 0.95, weights = NULL, absorb = NULL,
                           random = NULL, by = NULL) {
  options <- c(list(type = check_choice(type, prediction_types, "type")), run_options(...))
  check_flag(se.fit, "se.fit")
  if (!missing(level) && missing(interval)) stop_input("level needs interval")
  interval <- interval_kind(interval)
  options <- c(options, spread_options(type, interval, se.fit, level))
  given <- Filter(Negate(is.null), mget(
    c("covariates", "offset", "time", "group", label_roles, "weights")
  ))
  if (is.null(newdata)) {
    if (length(given) > 0L) stop_input(names(given)[1L], " needs newdata")
    fitted <- stats::fitted(object)
    if (is.null(options$interval) && type != "forecast") {
      return(if (type == "link") stats::family(object)$linkfun(fitted) else fitted)
    }
    request <- own_request(object, parent.frame(), "newdata")
    table <- predict_own(object, request, as_options(options))
    return(shape_prediction(object, table, names(fitted), se.fit, interval))
  }
  given$weights <- NULL
  if (object$pending) stop_input(pending_message)
  if (type == "forecast") {
    inputs <- observed_inputs(object, newdata, given, weights, ordered = TRUE)
  } else {
    inputs <- new_inputs(object, newdata, given)
    if (interval == "prediction") inputs$weights <- new_weights(object, newdata, weights)
  }
  table <- predict_inputs(object, inputs, as_options(options))
  shape_prediction(object, table, row_labels(newdata), se.fit, interval)
}

# Of predict.lm()'s other arguments, na.action passes where it asks for what is done anyway.
run_options <- function(..., threads = NULL, progress = NULL, na.action = stats::na.pass) {
  check_no_dots(...)
  if (!identical(na.action, stats::na.pass) && !identical(na.action, "na.pass")) {
    stop_input("na.action must be na.pass: a prediction has a value or NA for every row")
  }
  list(threads = threads, progress = progress)
}
# nolint end

spread_options <- function(type, interval, with_se, level) {
  if (type == "forecast" && interval == "confidence") {
    stop_input("a forecast is of the response itself, so its interval is \"prediction\"")
  }
  if (!with_se && interval == "none") return(NULL)
  observed <- interval == "prediction" || type == "forecast"
  list(interval = if (observed) "observation" else "mean", level = level)
}

interval_kind <- function(interval) {
  kinds <- c("none", "confidence", "prediction")
  found <- if (is.character(interval) && length(interval) == 1L) pmatch(interval, kinds) else NA
  if (is.na(found)) check_choice(interval, kinds, "interval") else kinds[found]
}

# As predict.lm() and predict.glm() give their results.
shape_prediction <- function(fit, table, rows, with_se, interval) {
  values <- stats::setNames(table$prediction, rows)
  if (interval != "none") values <- cbind(fit = values, lwr = table$lower, upr = table$upper)
  if (!with_se) return(values)
  c(
    list(fit = values, se.fit = stats::setNames(table$se, rows)),
    if (fit$family == "gaussian") list(df = stats::df.residual(fit)),
    list(residual.scale = fit$sigma)
  )
}

predict_inputs <- function(fit, inputs, options) {
  # A fit's months went as dates or as years, whichever suited its options.
  if (is_calendar(inputs$time[[1L]]) && !identical(model_text(fit, "time_scale"), "number")) {
    inputs$time[[1L]] <- first_days(inputs$time[[1L]])
  }
  request <- new_request(
    inputs, options, settings = list(),
    series = vapply(fit$curves, is_series, NA), rename = function(names, curve) names
  )
  # Where only some of a role's columns are there, the engine finds them by the fit's names.
  for (role in label_roles) {
    if (is_part_of(names(inputs[[role]]), fit$columns[[role]])) request$options[[role]] <- NULL
  }
  call_engine("predict", request$columns, request$options, fit$model)
}
