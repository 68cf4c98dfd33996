# Methods for generics that other packages own. R registers them when those packages load.
# nolint start: object_name_linter.

tidy.lagcut <- function(x, component = "terms", conf.level = 0.95, conf.int = TRUE,
                        exponentiate = FALSE, ..., at = NULL, reference = NULL,
                        kind = "posterior") {
  check_no_dots(...)
  check_choice(component, c("terms", "slope", "cumulative", "exposure", "timing"), "component")
  check_flag(conf.int, "conf.int")
  check_flag(exponentiate, "exponentiate")
  table <- if (component == "terms") {
    term_rows(x, conf.level, kind, at, reference)
  } else {
    lagcut_table(x, component, level = conf.level, kind = kind, at = at, reference = reference)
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
  bending <- if (isTRUE(!is.na(x$p_nonlinear))) list(p.nonlinear = x$p_nonlinear)
  as_tidy_table(list2DF(c(single, list(
    r.squared = x$r_squared, sigma = x$sigma, df = x$df, logLik = x$loglik, AIC = stats::AIC(x),
    BIC = stats::BIC(x), deviance = x$deviance, nobs = x$nobs
  ), timing, list(df.residual = stats::df.residual(x)), bending)))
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
  if (own) data <- training_data(x)
  table <- if (is.null(data)) {
    stats::setNames(data.frame(unname(x$fitted.values + x$residuals)), response_label(x))
  } else {
    as_row_table(data)
  }
  if (!is.null(data)) table <- take_rows(table, fitted_rows(x, data, nrow(table), own))
  table$.fitted <- unname(fitted)
  table$.resid <- unname(own_residuals(x, type.residuals, parent.frame()))
  as_tidy_table(table)
}

# nolint end

# NULL where `newdata` lacks the response, or the weights that this type of residual needs.
new_residuals <- function(fit, newdata, type, fitted, scale) {
  if (!is.list(newdata) && is.null(colnames(newdata))) return(NULL)
  newdata <- new_variables(fit, newdata, "newdata")
  # Rows to predict often hold a placeholder for the response, which is no reason to refuse them.
  given <- tryCatch(
    new_response(fit, newdata, weighted = type != "response"), error = function(condition) NULL
  )
  if (length(given$y) != length(fitted)) return(NULL)
  if (type == "innovation") return(unname(stats::residuals(fit, type, data = newdata)))
  if (scale == "link") fitted <- stats::family(fit)$linkinv(fitted)
  scale_residuals(fit, given$y - fitted, fitted, given$weights, type)
}

# A row for each curve's cutoff and total effect, then for the intercept and each covariate.
term_rows <- function(fit, level, kind, at, reference) {
  columns <- c("term", "estimate", "se", "statistic", "p_value", "lower", "upper")
  per_curve <- function(table, name, estimate) {
    table$term <- paste0(name, "(", table$curve, ")")
    table$estimate <- table[[estimate]]
    table[setdiff(columns, names(table))] <- NA_real_
    table[columns]
  }
  totals <- total_effect(fit, level, kind, at = at, reference = reference)
  totals$curve <- paste0(totals$curve, vapply(fit$curves, function(curve) {
    if (is.null(at) && !bends(curve)) "" else paste0(" ", comparison_label(curve, at, reference))
  }, ""))
  rbind(
    per_curve(lagcut_table(fit, "interval", level = level), "cutoff", "cutoff"),
    per_curve(totals, "total", "effect"),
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
