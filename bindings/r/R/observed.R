# Results that need the response as well as the predictors, of the fit's own rows or of others.

attribution <- function(fit, data = NULL, reference = NULL, between = NULL, level = 0.95,
                        curve = NULL) {
  check_fit(fit)
  if (is.null(curve) && length(fit$curves) > 1L) {
    stop_input("pass curve, which is one of ", quoted(names(fit$curves)))
  }
  rows <- observed_rows(fit, data, parent.frame())
  options <- list(curve = curve, reference = reference, between = between)
  warning_once({
    total <- rows$predict(c(options, list(type = "attribution_total", level = level)))
    each <- rows$predict(c(options, type = "attribution"))$prediction
  })
  names(each) <- rows$names
  figures <- function(quantity) {
    vapply(total[c("estimate", "lower", "upper")], `[`, 0, total$quantity == quantity)
  }
  structure(
    list(total = figures("total"), fraction = figures("fraction"), rows = each),
    class = "lagcut_attribution"
  )
}

print.lagcut_attribution <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  figures <- rbind(total = format(x$total, digits = digits), format(x$fraction, digits = digits))
  rownames(figures)[2L] <- "fraction"
  print(figures, quote = FALSE, right = TRUE)
  cat("From ", sum(!is.na(x$rows)), " rows; $rows has the part of each.\n", sep = "")
  invisible(x)
}

# The rows of `data`, or the fit's own where that is NULL: their `names`, `y`, `time`, `group` and
# `by`, and a function to `predict` them with some options. Its own come with their `curves`.
observed_rows <- function(fit, data, caller, ordered = FALSE) {
  if (fit$pending) stop_input(pending_message)
  if (is.null(data)) {
    request <- own_request(fit, caller)
    return(list(
      names = request$row_names, time = request$columns[request$options[["time"]]],
      y = request$columns[[request$options[["y"]]]],
      group = request$columns[request$options[["group"]]],
      by = request$columns[request$options[["by"]]],
      curves = request$columns[vapply(request$options$curves, function(own) own$columns[1L], "")],
      predict = function(options) predict_own(fit, request, as_options(options))
    ))
  }
  inputs <- observed_inputs(fit, data, ordered = ordered)
  list(
    names = row_labels(data), y = inputs$y[[1L]], time = inputs$time, group = inputs$group,
    by = inputs$by, predict = function(options) predict_inputs(fit, inputs, as_options(options))
  )
}

# The inputs of a prediction, with the response and the weights. Autoregressive errors and forecasts
# need the rows `ordered`, even where a prediction does not.
observed_inputs <- function(fit, data, given = list(), weights = NULL, ordered = FALSE) {
  if (ordered || length(fit$ar) > 0L) {
    for (role in c("time", "group")) fit$columns[[role]] <- model_text(fit, role)
  }
  inputs <- new_inputs(fit, data, given)
  own <- inputs$curves[vapply(fit$curves, is_own_history, NA, fit)]
  bare <- length(own) > 0L && is.atomic(data) && is.null(colnames(data))
  variables <- if (!bare) new_variables(fit, data, "data")
  response <- new_response(fit, variables, weighted = FALSE)$y
  if (is.null(response) && length(own) > 0L) response <- own[[1L]]
  if (is.null(response)) stop_absent(fit$columns$response, variables)
  inputs$y <- stats::setNames(list(response), fit$columns$response)
  inputs$weights <- new_weights(fit, variables, weights)
  inputs
}

is_own_history <- function(curve, fit) {
  is_series(curve) && identical(curve[["column"]], fit$columns$response)
}

model_text <- function(fit, name) {
  table <- lagcut_table(fit, "model")
  text <- table$text[table$curve == "" & table$name == name]
  if (length(text) > 0L) text
}

# The weights of new rows, as a list of one column, or NULL.
new_weights <- function(fit, data, given = NULL) {
  if (!is.null(given)) {
    if (length(given) == 1L) given <- rep(given, max(vapply(as_row_table(data), row_count, 0)))
    return(list(weights = given))
  }
  name <- model_text(fit, "weights")
  if (is.null(name)) return(NULL)
  data <- if (is.list(data) || !is.null(colnames(data))) as_variables(data, "data")
  expression <- fit$call[["weights"]]
  found <- if (name %in% names(data)) {
    data[[name]]
  } else if (name == "(trials)") {
    new_response(fit, data, weighted = TRUE)$weights
  } else if (is.language(expression) && all(all.vars(expression) %in% names(data))) {
    eval(expression, data, if (is.null(fit$design)) baseenv() else environment(fit$formula))
  }
  if (!is.null(found)) stats::setNames(list(found), name)
}

new_response <- function(fit, newdata, weighted) {
  design <- fit$design
  response <- if (is.null(design)) as.name(fit$columns$response) else design$variables$y[[1L]]
  if (is.null(design) && !fit$columns$response %in% names(newdata)) {
    response <- as.name(response_label(fit))
  }
  weights <- if (weighted) fit$call[["weights"]]
  if (is.character(weights)) weights <- as.name(weights)
  # Without this, eval() would quietly find the fit's own rows.
  needed <- all.vars(response)
  if (!is.null(design)) needed <- intersect(needed, design$by_row)
  if (!all(c(needed, all.vars(weights)) %in% names(newdata))) return(NULL)
  scope <- if (is.null(design)) baseenv() else environment(design$formula)
  y <- stats::setNames(list(eval(response, newdata, scope)), fit$columns$response)
  y <- in_fit_units(list(y = y), fit)$y[[1L]]
  # New rows may have fewer levels than the fit's, or another order.
  if (is_categorical(y)) {
    if (fit$family != "binomial" || is.null(design$response_levels)) return(NULL)
    y <- factor(y, design$response_levels)
  }
  inputs <- list(y = list(y = y))
  if (!is.null(weights)) inputs$weights <- list(weights = eval(weights, newdata, scope))
  lapply(encode_response(inputs, fit$family), function(role) {
    as.double(as_column(role[[1L]], names(role)))
  })
}
