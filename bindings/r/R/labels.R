# The user's own names, and numbers as they are printed.

# The engine calls the arguments of lagcut(x, y) "x" and "y"; the call may know better.
argument_label <- function(fit, argument) {
  expression <- if (is.null(fit$design)) fit$call[[argument]]
  if (is_call_to(expression, "$")) expression <- expression[[3L]]
  if (is.name(expression)) as.character(expression) else argument
}

response_label <- function(fit) {
  if (identical(fit$columns$response, "y")) argument_label(fit, "y") else fit$columns$response
}

comparison_label <- function(curve, at, reference) {
  reference <- c(reference, curve[["reference"]], 0)[1L]
  paste("at", lag_text(c(at, curve[["at"]])[1L]), "against", lag_text(reference))
}

lag_text <- function(lags, digits = 3L) vapply(lags, format, "", digits = digits)

# Each row's estimate, with its interval.
estimate_text <- function(rows, digits = 3L) {
  text <- lapply(rows[c("estimate", "lower", "upper")], lag_text, digits)
  sprintf("%s (%s to %s)", text$estimate, text$lower, text$upper)
}
