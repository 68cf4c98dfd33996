lagcut_table <- function(fit, name, ...) {
  check_fit(fit)
  if (!is.character(name) || length(name) != 1L) {
    stop_input("name must be one string, such as \"slope\", not ", deparse1(name))
  }
  list2DF(table_columns(fit, name, ...))
}

table_columns <- function(fit, name, ...) {
  call_engine("table", options = as_options(list(...)), first = fit$model, text = name)
}

cutoff <- function(fit, curve = NULL, by = NULL) {
  check_fit(fit)
  if (is.null(curve) && is.null(by)) return(fit$cutoff)
  rows <- lagcut_table(fit, "interval", curve = curve, by = by)
  if (nrow(rows) > 1L) stats::setNames(rows$cutoff, rows$curve) else rows$cutoff
}

onset <- function(fit, curve = NULL, by = NULL) {
  rows <- timing_rows(fit, "onset", curve = curve, by = by)
  if (nrow(rows) > 1L) stats::setNames(rows$estimate, rows$curve) else rows$estimate
}

reach <- function(fit, share = 0.9, level = 0.95, curve = NULL, at = NULL, reference = NULL,
                  by = NULL) {
  timing_rows(
    fit, "reach", share = share, level = level, curve = curve, at = at, reference = reference,
    by = by
  )
}

peak <- function(fit, level = 0.95, curve = NULL, at = NULL, reference = NULL, by = NULL) {
  timing_rows(fit, "peak", level = level, curve = curve, at = at, reference = reference, by = by)
}

timing_rows <- function(fit, quantity, ...) {
  table <- lagcut_table(fit, "timing", ...)
  list2DF(table[table$quantity == quantity, c("curve", "estimate", "lower", "upper")])
}

slope <- function(fit, t = NULL, curve = NULL, at = NULL, reference = NULL, by = NULL,
                  against = NULL) {
  table <- band(
    fit, t, kind = "none", curve = curve, at = at, reference = reference, by = by, against = against
  )
  if (!is.null(curve) || length(fit$curves) == 1L) return(table$slope)
  split(table$slope, factor(table$curve, names(fit$curves)))
}

band <- function(fit, t = NULL, level = 0.95, kind = "posterior", curve = NULL, at = NULL,
                 reference = NULL, by = NULL, against = NULL) {
  lagcut_table(
    fit, "slope", t = t, level = level, kind = kind, curve = curve, at = at, reference = reference,
    by = by, against = against
  )
}

cumulative_effect <- function(fit, t = NULL, level = 0.95, kind = "posterior", curve = NULL,
                              at = NULL, reference = NULL, by = NULL, against = NULL) {
  lagcut_table(
    fit, "cumulative", t = t, level = level, kind = kind, curve = curve, at = at,
    reference = reference, by = by, against = against
  )
}

total_effect <- function(fit, level = 0.95, kind = "posterior", curve = NULL, at = NULL,
                         reference = NULL, by = NULL, against = NULL) {
  lagcut_table(
    fit, "total", level = level, kind = kind, curve = curve, at = at, reference = reference,
    by = by, against = against
  )
}

long_run <- function(fit, level = 0.95, curve = NULL, at = NULL, reference = NULL, by = NULL,
                     against = NULL) {
  lagcut_table(
    fit, "long_run", level = level, curve = curve, at = at, reference = reference, by = by,
    against = against
  )
}

minimum <- function(fit, level = 0.95, curve = NULL, by = NULL) {
  lagcut_table(fit, "minimum", level = level, curve = curve, by = by)
}

contrast <- function(fit, history, baseline = NULL, level = 0.95, curve = NULL,
                     kind = "posterior", by = NULL, against = NULL) {
  check_fit(fit)
  if (missing(history)) stop_input("history is missing; pass a number, or one for each lag")
  for (name in curve) check_choice(name, names(fit$curves), "curve")
  own <- if (is.null(curve)) fit$curves else fit$curves[curve]
  lags <- if (length(own) == 1L) own[[1L]]$lags
  lagcut_table(
    fit, "contrast", history = by_lag(history, lags), baseline = by_lag(baseline, lags),
    level = level, curve = curve, kind = kind, by = by, against = against
  )
}

# A history as a vector, in the order of `lags` where its names are those lags.
by_lag <- function(values, lags) {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (is.matrix(values)) values <- drop(values)
  if (is.matrix(values)) stop_input("a history must be one row, not ", nrow(values))
  found <- match(lags, suppressWarnings(as.double(names(values))))
  unname(if (length(found) == length(values) && !anyNA(found)) values[found] else values)
}

draws <- function(fit, n = 1000, t = NULL, seed = 0, curve = NULL, at = NULL, reference = NULL,
                  by = NULL) {
  table <- lagcut_table(
    fit, "draws", count = n, t = t, seed = seed, curve = curve, at = at, reference = reference,
    by = by
  )
  matrices <- lapply(split(table, factor(table$curve, unique(table$curve))), function(rows) {
    lags <- rows$lag[rows$draw == 1]
    matrix(rows$slope, ncol = length(lags), byrow = TRUE, dimnames = list(NULL, lags))
  })
  if (length(matrices) == 1L) matrices[[1L]] else matrices
}

vcov.lagcut <- function(object, ..., t = NULL, complete = TRUE) {
  check_no_dots(...)
  check_flag(complete, "complete")
  if (!is.null(t) && any(vapply(object$curves, bends, NA))) {
    stop_input("the slope of an effect that bends depends on at; use cov(draws(fit, t = , at = ))")
  }
  table <- table_columns(object, "covariance", t = t)
  size <- sqrt(length(table$covariance))
  terms <- names(object$coefficients)
  if (!is.null(t)) terms <- covariate_table(object, kind = "none")$term
  if (!is.null(t)) terms <- c(terms, table$other[seq_len(size)][-seq_along(terms)])
  # The terms of a bend come last, and are not among the coefficients.
  kept <- seq_along(terms)
  covariance <- matrix(table$covariance, size, byrow = TRUE)[kept, kept, drop = FALSE]
  dimnames(covariance) <- list(terms, terms)
  known <- complete | !is.na(diag(covariance))
  covariance[known, known, drop = FALSE]
}

confint.lagcut <- function(object, parm = "cutoff", level = 0.95, ...) {
  check_no_dots(...)
  if (identical(parm, "cutoff") && identical(level, 0.95) && !object$pending) {
    return(held_intervals(object$curves))
  }
  cutoffs <- table_columns(object, "interval", level = level)
  terms <- if (!identical(parm, "cutoff")) covariate_table(object, level = level)
  if (is.numeric(parm)) parm <- names(object$coefficients)[parm]
  limits <- lapply(parm, function(name) {
    check_choice(name, unique(c("cutoff", "onset", "reach", "peak", terms$term)), "parm")
    table <- if (name == "cutoff") {
      cutoffs
    } else if (name %in% terms$term) {
      terms[terms$term == name, ]
    } else {
      timing_rows(object, name, level = level)
    }
    labels <- if (length(table$lower) > 1L) table$curve else name
    if (length(labels) > 1L && length(parm) > 1L && name != "cutoff") {
      labels <- paste0(name, "(", labels, ")")
    }
    matrix(c(table$lower, table$upper), ncol = 2L, dimnames = list(labels, NULL))
  })
  limits <- do.call(rbind, c(list(matrix(0, 0L, 2L)), limits))
  tails <- 100 * c(1 - level, 1 + level) / 2
  colnames(limits) <- paste(format(tails, trim = TRUE, scientific = FALSE, digits = 3L), "%")
  limits
}

# A fit holds its cutoffs' 95% intervals, which spares a small fit a call of the engine.
held_intervals <- function(curves) {
  limits <- vapply(curves, function(curve) c(curve[["lower"]], curve[["upper"]]), c(0, 0))
  rows <- if (length(curves) > 1L) names(curves) else "cutoff"
  matrix(limits, ncol = 2L, byrow = TRUE, dimnames = list(rows, c("2.5 %", "97.5 %")))
}
