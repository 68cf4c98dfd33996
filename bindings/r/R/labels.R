# The user's own names and units, for plots.

# The engine calls the arguments of lagcut(x, y) "x" and "y"; the call may know better.
argument_label <- function(fit, argument) {
  expression <- if (is.null(fit$design)) fit$call[[argument]]
  if (is_call_to(expression, "$")) expression <- expression[[3L]]
  if (is.name(expression)) as.character(expression) else argument
}

response_label <- function(fit) {
  if (identical(fit$columns$response, "y")) argument_label(fit, "y") else fit$columns$response
}

curve_label <- function(fit, name) {
  if (identical(names(fit$curves), "x")) argument_label(fit, "x") else name
}

with_unit <- function(label, fit, name) {
  unit <- lag_unit(fit$curves[[name]])
  if (nzchar(unit)) paste0(label, " (", unit, ")") else label
}

lag_label <- function(fit, name) with_unit("Lag", fit, name)

cutoff_label <- function(fit, name) with_unit(paste("Cutoff of", curve_label(fit, name)), fit, name)

# What an effect is measured in. Without a `name`, it suits several curves.
effect_label <- function(fit, name, style) {
  measure <- if (fit$family == "binomial") "odds ratio" else "rate ratio"
  if (!style$ratio) measure <- "effect"
  measure <- paste0(switch(style$kind, cumulative = "cumulative ", exposure = "total "), measure)
  substr(measure, 1L, 1L) <- toupper(substr(measure, 1L, 1L))
  cause <- if (!is.null(name)) paste(" of", curve_label(fit, name))
  per_unit <- is.null(style$at) && style$kind %in% c("slope", "cumulative") &&
    !any(vapply(if (is.null(name)) fit$curves else fit$curves[name], bends, NA))
  if (!is.null(name) && !per_unit && style$kind %in% c("slope", "cumulative")) {
    single <- !several_values(fit, name, style)
    at <- if (single) shown_values(fit$curves[[name]], style)
    cause <- if (single) paste(cause, comparison_label(fit$curves[[name]], at, style$reference))
  }
  response <- response_label(fit)
  if (style$ratio) {
    per <- if (per_unit) paste0(" per unit", cause) else if (length(style$at) == 1L) {
      sub("^ of", " for", cause)
    }
    return(paste0(measure, " of ", response, per))
  }
  scale <- switch(fit$family, gaussian = "", binomial = "log odds of ", "log rate of ")
  paste0(measure, cause, " on ", scale, response)
}

# The value that the engine compares with.
reference_of <- function(curve, reference) c(reference, curve[["reference"]], 0)[1L]

comparison_label <- function(curve, at, reference) {
  paste(
    "at", lag_text(c(at, curve[["at"]])[1L]), "against", lag_text(reference_of(curve, reference))
  )
}

residual_labels <- function(fit) {
  list(
    xlab = paste("Fitted", response_label(fit)),
    ylab = if (fit$family == "gaussian") "Residual" else "Deviance residual"
  )
}

# The name of each row of the timing table.
timing_labels <- function(table) {
  labels <- unname(c(onset = "Onset", peak = "Peak", cutoff = "Cutoff")[table$quantity])
  ifelse(table$quantity == "reach", paste0(100 * table$share, "% reach"), labels)
}

lag_text <- function(lags, digits = 3L) vapply(lags, format, "", digits = digits)

# An interval that is `open` ends with the window, and not for want of probability beyond it.
interval_text <- function(marks, digits = 3L) {
  upper <- lag_text(marks$upper, digits)
  if (!is.null(marks$open)) upper <- ifelse(marks$open, paste("beyond", upper), upper)
  paste(lag_text(marks$lower, digits), "to", upper, recycle0 = TRUE)
}

# Whether the whole interval lies beyond the window.
outlasts <- function(marks) {
  if (is.null(marks$open)) logical(nrow(marks)) else marks$open & marks$lower == marks$upper
}

mark_labels <- function(marks, digits = 3L) {
  text <- sprintf("%s (%s)", lag_text(marks$estimate, digits), interval_text(marks, digits))
  text <- ifelse(outlasts(marks), paste(lag_text(marks$upper, digits), "or beyond"), text)
  paste(timing_labels(marks), text, recycle0 = TRUE)
}

lead_caption <- function(fit, lead, level) {
  in_unit <- function(lag) trimws(paste(lag_text(lag), lag_unit(fit$curves[[lead$curve]])))
  if (outlasts(lead)) {
    return(paste("Cutoff at or beyond the window's end,", in_unit(lead$upper)))
  }
  paste0(
    timing_labels(lead), " ", in_unit(lead$estimate),
    " (", format(100 * level), "% interval ", interval_text(lead), ")",
    if (lead$quantity == "reach" && fades(fit$curves[[lead$curve]])) "; no end seen"
  )
}
