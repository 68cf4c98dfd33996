print.lagcut <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_call(x$call)
  if (x$pending) {
    writeLines(pending_message)
    return(invisible(x))
  }
  if (!is.null(x$levels)) print_levels(x)
  cutoffs <- lagcut_table(x, "interval")
  units <- vapply(x$curves, lag_unit, "")
  if (any(nzchar(units))) cutoffs <- cbind(cutoffs[1:4], unit = units, cutoffs[-(1:4)])
  cutoffs[c("p_effect", "p_beyond")] <- round(cutoffs[c("p_effect", "p_beyond")], 3L)
  bending <- vapply(x$curves, bends, NA)
  fading <- vapply(x$curves, fades, NA) & !bending
  for (name in names(x$curves)[fading]) {
    cat("The data show no end to the effect of ", name, ", so quote its reach.\n", sep = "")
    print_timing(x, name, digits)
  }
  cat("Cutoff, with its 95% interval:\n")
  print(cutoffs, digits = digits, row.names = FALSE)
  for (name in names(x$curves)[!fading & !bending]) print_timing(x, name, digits)
  for (name in names(x$curves)[!is.na(x$p_nonlinear)]) print_bend(x, name, digits)
  for (message in x$warnings) writeLines(strwrap(paste("Warning:", message), exdent = 2L))
  invisible(x)
}

print_levels <- function(fit) {
  count <- length(fit$levels)
  cat(
    "The average of ", count, ngettext(count, " level of ", " levels of "),
    given_name(fit$columns$by), ". p_differ: ",
    toString(paste(round(fit$p_differ, 3L), "for", names(fit$curves))), ".\n", sep = ""
  )
}

print_timing <- function(fit, name, digits) {
  table <- lagcut_table(fit, "timing", curve = name)
  table <- table[match(c("reach", "onset", "peak"), table$quantity), ]
  labels <- paste(c("90% reach", "onset", "peak"), estimate_text(table, digits))
  labels <- labels[!is.na(table$lower)]
  if (length(labels) > 0L) cat(name, ": ", toString(labels), "\n", sep = "")
}

print_bend <- function(fit, name, digits) {
  curve <- fit$curves[[name]]
  cat(
    "The effect of ", name, if (bends(curve)) " bends" else " is fitted as linear",
    " (p_nonlinear ", round(curve$p_nonlinear, 3L), ").", sep = ""
  )
  if (!bends(curve)) return(cat("\n"))
  cat(" Summed over lags, against ", lag_text(curve$reference), ":\n", sep = "")
  # A fit saved by release 0.2.0 lacks the field.
  values <- sort(setdiff(c(curve[["shown"]], curve[["tenth"]], curve[["at"]]), curve$reference))
  table <- lagcut_table(fit, "exposure", curve = name, at = values)
  table <- table[c("value", "effect", "lower", "upper")]
  table[["90% reach"]] <- vapply(values, function(at) {
    estimate_text(reach(fit, curve = name, at = at), digits)
  }, "")
  print(table, digits = digits, row.names = FALSE)
  least <- minimum(fit, curve = name)
  if (is.na(least$estimate)) return()
  cat("It is least at ", estimate_text(least), ".\n", sep = "")
}

print_call <- function(call) {
  if (is.null(call)) return()
  # do.call() puts whole data sets in the call.
  lines <- deparse(call, nlines = 7L)
  if (length(lines) == 7L) lines[7L] <- "    ..."
  cat("Call:", lines, "", sep = "\n")
}

summary.lagcut <- function(object, ...) {
  check_no_dots(...)
  terms <- covariate_table(object)
  coefficients <- as.matrix(terms[c("estimate", "se", "statistic", "p_value")])
  rownames(coefficients) <- terms$term
  structure(
    list(
      call = object$call,
      text = with_given_names(call_engine("summary", first = object$model)),
      cutoff = lagcut_table(object, "interval"),
      coefficients = coefficients
    ),
    class = "summary.lagcut"
  )
}

print.summary.lagcut <- function(x, ...) {
  print_call(x$call)
  writeLines(sub("\n$", "", x$text))
  invisible(x)
}

fitted.lagcut <- function(object, ...) {
  check_no_dots(...)
  if (is.null(object$fitted.values)) {
    stop_input("a fit from a file or from moments holds no rows; pass them to predict()")
  }
  object$fitted.values
}

residuals.lagcut <- function(object, type = "response", ..., data = NULL) {
  check_no_dots(...)
  if (is.null(data)) return(own_residuals(object, type, parent.frame()))
  if (!identical(type, "innovation")) stop_input("data applies only to type = \"innovation\"")
  innovations(observed_rows(object, data, NULL))
}

own_residuals <- function(fit, type, caller) {
  if (identical(type, "innovation")) return(innovations(observed_rows(fit, NULL, caller)))
  scale_residuals(fit, fit$residuals, stats::fitted(fit), fit$weights, type)
}

innovations <- function(rows) {
  stats::setNames(rows$predict(list(type = "innovation"))$prediction, rows$names)
}

scale_residuals <- function(fit, raw, fitted, weights, type) {
  check_choice(type, c("response", "pearson", "deviance", "innovation"), "type")
  force(fitted)
  if (is.null(weights)) weights <- rep(1, length(raw))
  family <- stats::family(fit)
  switch(type,
    response = raw,
    pearson = raw * sqrt(weights / family$variance(fitted)),
    deviance = {
      known <- !is.na(raw)
      response <- fitted[known] + raw[known]
      deviance <- family$dev.resids(response, fitted[known], weights[known])
      replace(raw, known, sign(raw[known]) * sqrt(pmax(deviance, 0)))
    }
  )
}

weights.lagcut <- function(object, type = "prior", ...) {
  check_no_dots(...)
  check_choice(type, "prior", "type")
  rows <- names(stats::fitted(object))
  if (!is.null(object$weights)) stats::setNames(object$weights, rows)
}

formula.lagcut <- function(x, ...) {
  if (is.null(x$formula)) stop_input("this fit has no formula: it came from a matrix or a file")
  x$formula
}

terms.lagcut <- function(x, ...) stats::terms(formula_parts(x)$main, ...)

labels.lagcut <- function(object, ...) labels(stats::terms(object))

variable.names.lagcut <- function(object, ...) names(object$coefficients)

case.names.lagcut <- function(object, ...) {
  fitted <- stats::fitted(object)
  if (is.null(names(fitted))) as.character(seq_along(fitted)) else names(fitted)
}

df.residual.lagcut <- function(object, ...) object$nobs - object$df - 1

nobs.lagcut <- function(object, ...) object$nobs

sigma.lagcut <- function(object, ...) object$sigma

logLik.lagcut <- function(object, ...) {
  check_no_dots(...)
  structure(object$loglik, df = parameter_count(object), nobs = object$nobs, class = "logLik")
}

# The engine's df leaves out the intercept. As in lm(), the errors' variance counts too, and as in
# glm.nb(), a shape that was estimated.
parameter_count <- function(fit) {
  shaped <- !is.null(fit[["shape"]]) && !"shape_given" %in% lagcut_table(fit, "model")$name
  1 + fit$df + length(fit$ar) + (fit$family == "gaussian") + shaped
}
