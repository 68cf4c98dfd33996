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

effect_label <- function(fit, name, kind, ratio) {
  measure <- if (!ratio) "effect" else if (fit$family == "binomial") "odds ratio" else "rate ratio"
  measure <- if (kind == "cumulative") paste("cumulative", measure) else measure
  substr(measure, 1L, 1L) <- toupper(substr(measure, 1L, 1L))
  if (is.null(name)) return(paste(measure, "for", response_label(fit)))
  response <- response_label(fit)
  if (ratio) return(paste(measure, "of", response, "per unit of", curve_label(fit, name)))
  scale <- switch(fit$family, gaussian = "", binomial = "log odds of ", "log rate of ")
  paste0(measure, " of ", curve_label(fit, name), " on ", scale, response)
}

# The name of each row of the timing table.
timing_labels <- function(table) {
  labels <- unname(c(onset = "Onset", peak = "Peak", cutoff = "Cutoff")[table$quantity])
  ifelse(table$quantity == "reach", paste0(100 * table$share, "% reach"), labels)
}

lag_text <- function(lags, digits = 3L) vapply(lags, format, "", digits = digits)

mark_labels <- function(marks, digits = 3L) {
  text <- lapply(marks[c("estimate", "lower", "upper")], lag_text, digits)
  sprintf("%s %s (%s to %s)", timing_labels(marks), text$estimate, text$lower, text$upper)
}

lead_caption <- function(fit, lead, level) {
  paste0(
    timing_labels(lead), " ",
    trimws(paste(lag_text(lead$estimate), lag_unit(fit$curves[[lead$curve]]))),
    " (", format(100 * level), "% interval ",
    lag_text(lead$lower), " to ", lag_text(lead$upper), ")",
    if (lead$quantity == "reach") "; no end seen"
  )
}
