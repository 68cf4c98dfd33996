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
  ), timing)))
}

augment.lagcut <- function(x, data = NULL, newdata = NULL, type.predict = "response",
                           type.residuals = "response", ...) {
  check_no_dots(...)
  if (!is.null(newdata)) {
    table <- as_row_table(newdata)
    table$.fitted <- unname(stats::predict(x, newdata, type = type.predict))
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

autoplot.lagcut <- function(object, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
                            ratio = FALSE, ...) {
  check_no_dots(...)
  check_choice(kind, c("slope", "cumulative", "cutoff"), "kind")
  check_ratio(object, kind, ratio)
  check_choice(band, c("posterior", "bootstrap", "none"), "band")
  curves <- chosen_curves(object, curve)
  stack <- function(table_of) {
    table <- do.call(rbind, lapply(curves, table_of))
    table$curve <- factor(table$curve, curves)
    table
  }
  if (kind == "cutoff") {
    table <- stack(function(name) lagcut_table(object, "cutoff", curve = name))
    marks <- stack(function(name) timing_marks(object, name, level))
    layers <- ggplot2::geom_col(
      mapping(x = "cutoff", y = "probability"), fill = plot_colours[["line"]]
    )
    labels <- ggplot2::labs(x = with_unit("Cutoff", object, curves[1L]), y = "Probability")
  } else {
    table <- stack(function(name) effect_curve(object, name, kind, level, band, ratio))
    marks <- stack(function(name) {
      values <- unlist(table[table$curve == name, c("value", "lower", "upper")])
      timing_marks(object, name, level, c(if (ratio) 1 else 0, values))
    })
    layers <- list(
      if (band != "none") {
        ggplot2::geom_ribbon(
          mapping(x = "lag", ymin = "lower", ymax = "upper"), fill = plot_colours[["band"]]
        )
      },
      ggplot2::geom_hline(yintercept = if (ratio) 1 else 0, colour = "grey50"),
      ggplot2::geom_line(mapping(x = "lag", y = "value"), colour = plot_colours[["line"]])
    )
    labels <- ggplot2::labs(
      x = lag_label(object, curves[1L]),
      y = effect_label(object, if (length(curves) == 1L) curves, kind, ratio)
    )
  }
  leads <- marks[marks$lead, ]
  caption <- if (length(curves) == 1L) lead_caption(object, leads, level)
  units <- unique(vapply(object$curves[curves], lag_unit, ""))
  ggplot2::ggplot(table) +
    ggplot2::geom_rect(
      mapping(xmin = "lower", xmax = "upper"), marks[marks$shaded, ], ymin = -Inf, ymax = Inf,
      alpha = 0.1
    ) +
    layers +
    ggplot2::geom_vline(
      mapping(xintercept = "estimate"), leads, colour = plot_colours[leads$quantity], linetype = 2L
    ) +
    bar_layers(marks[!marks$shaded, ], numbered = length(curves) == 1L) +
    labels + ggplot2::labs(subtitle = caption) +
    list(
      if (length(units) > 1L) ggplot2::xlab(if (kind == "cutoff") "Cutoff" else "Lag"),
      if (length(curves) > 1L) ggplot2::facet_wrap("curve", scales = "free")
    )
}

# nolint end

mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

# Panels share one legend, so only that of a single curve can give the numbers.
bar_layers <- function(bars, numbered) {
  if (nrow(bars) == 0L) return(NULL)
  keys <- bars[!duplicated(bars$quantity), ]
  labels <- if (numbered) mark_labels(keys) else timing_labels(keys)
  keyed <- function(scale, values) {
    scale(
      name = NULL, values = values[keys$quantity], breaks = keys$quantity, labels = labels,
      guide = ggplot2::guide_legend(ncol = if (numbered) 2L)
    )
  }
  list(
    ggplot2::geom_segment(
      mapping(x = "lower", xend = "upper", y = "y", yend = "y", colour = "quantity"), bars
    ),
    ggplot2::geom_point(
      mapping(x = "estimate", y = "y", colour = "quantity", shape = "quantity"), bars, size = 2
    ),
    keyed(ggplot2::scale_colour_manual, plot_colours),
    keyed(ggplot2::scale_shape_manual, plot_symbols),
    ggplot2::theme(legend.position = "bottom")
  )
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
