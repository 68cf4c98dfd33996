# Methods for generics that other packages own. R registers them when those packages load.
# nolint start: object_name_linter.

tidy.lagcut <- function(x, component = "terms", conf.level = 0.95, conf.int = TRUE,
                        exponentiate = FALSE, ...) {
  check_no_dots(...)
  check_choice(component, c("terms", "slope", "cumulative", "timing"), "component")
  check_flag(conf.int, "conf.int")
  check_flag(exponentiate, "exponentiate")
  table <- if (component == "terms") {
    term_rows(x, conf.level)
  } else {
    lagcut_table(x, component, level = conf.level)
  }
  renamed <- c(
    slope = "estimate", effect = "estimate", se = "std.error", p_value = "p.value",
    lower = "conf.low", upper = "conf.high"
  )
  known <- names(table) %in% names(renamed)
  names(table)[known] <- renamed[names(table)[known]]
  limits <- c("conf.low", "conf.high")
  if (exponentiate && component != "timing") {
    # A cutoff is a lag, whatever the link.
    effects <- seq_len(nrow(table)) > if (component == "terms") length(x$curves) else 0L
    table[effects, c("estimate", limits)] <- exp(table[effects, c("estimate", limits)])
  }
  if (!conf.int) table[limits] <- NULL
  as_tidy_table(table)
}

glance.lagcut <- function(x, ...) {
  single <- if (length(x$curves) == 1L) {
    list(cutoff = x$cutoff, p.effect = x$p_effect, p.beyond = x$p_beyond)
  }
  timing <- if (length(x$curves) == 1L && !x$pending) {
    table <- lagcut_table(x, "timing")
    split(table$estimate, table$quantity)[c("onset", "peak", "reach")]
  }
  as_tidy_table(list2DF(c(single, list(
    r.squared = x$r_squared, sigma = x$sigma, df = x$df, logLik = x$loglik, AIC = stats::AIC(x),
    BIC = stats::BIC(x), deviance = x$deviance, nobs = x$nobs
  ), timing, list(df.residual = stats::df.residual(x)))))
}

augment.lagcut <- function(x, data = NULL, newdata = NULL, type.predict = "response",
                           type.residuals = "response", ...) {
  check_no_dots(...)
  if (!is.null(newdata)) {
    table <- as_row_table(newdata)
    table$.fitted <- unname(stats::predict(x, newdata, type = type.predict))
    table$.resid <- new_residuals(x, newdata, type.residuals, table$.fitted, type.predict)
    return(as_tidy_table(table))
  }
  fitted <- stats::predict(x, type = type.predict)
  own <- is.null(data) && !is.null(x$design)
  if (own) data <- training_data(x, parent.frame())
  table <- if (is.null(data)) {
    stats::setNames(data.frame(unname(x$fitted.values + x$residuals)), response_label(x))
  } else {
    as_row_table(data)
  }
  if (!is.null(data)) table <- take_rows(table, fitted_rows(x, data, nrow(table), own))
  table$.fitted <- unname(fitted)
  table$.resid <- unname(stats::residuals(x, type.residuals))
  as_tidy_table(table)
}

# nolint end

# NULL where `newdata` lacks the response, or the weights that this type of residual needs.
new_residuals <- function(fit, newdata, type, fitted, scale) {
  if (!is.list(newdata) && is.null(colnames(newdata))) return(NULL)
  newdata <- as_variables(newdata, "newdata")
  # Rows to predict often hold a placeholder for the response, which is no reason to refuse them.
  given <- tryCatch(
    new_response(fit, newdata, weighted = type != "response"), error = function(condition) NULL
  )
  if (length(given$y) != length(fitted)) return(NULL)
  if (scale == "link") fitted <- stats::family(fit)$linkinv(fitted)
  scale_residuals(fit, given$y - fitted, fitted, given$weights, type)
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
  y <- eval(response, newdata, scope)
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

# A row for each curve's cutoff and total effect, then for the intercept and each covariate.
term_rows <- function(fit, level) {
  columns <- c("term", "estimate", "se", "statistic", "p_value", "lower", "upper")
  per_curve <- function(table, name, estimate) {
    table$term <- paste0(name, "(", table$curve, ")")
    table$estimate <- table[[estimate]]
    table[setdiff(columns, names(table))] <- NA_real_
    table[columns]
  }
  rbind(
    per_curve(lagcut_table(fit, "interval", level = level), "cutoff", "cutoff"),
    per_curve(total_effect(fit, level), "total", "effect"),
    covariate_table(fit, level = level)[columns]
  )
}

# A data frame. A list keeps its members that have a value for each row, and matrices stay whole.
as_row_table <- function(data) {
  if (!is.list(data) || is.data.frame(data)) return(as.data.frame(data))
  rows <- vapply(data, row_count, 0)
  count <- rows[[c(which(vapply(data, is.matrix, NA)), which.max(rows))[1L]]]
  structure(
    data[rows == count], class = "data.frame", row.names = .set_row_names(as.integer(count))
  )
}

as_tidy_table <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}
