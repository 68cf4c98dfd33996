# nolint start: object_name_linter.
autoplot.lagcut <- function(object, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
                            ratio = FALSE, data = NULL, ..., at = NULL, reference = NULL) {
  check_no_dots(...)
  style <- plot_style(object, kind, level, band, ratio, at, reference)
  curves <- plotted_curves(object, curve, style)
  caller <- parent.frame()
  if (kind == "residuals") return(autoplot_residuals(object))
  if (kind == "diagnostics") {
    return(autoplot_diagnostics(diagnostics_view(object, curves, data, caller)))
  }
  plot <- warning_once(switch(kind,
    cutoff = autoplot_cutoff(object, curves, level),
    tuning = autoplot_tuning(object, curves),
    curves = autoplot_curves(object, curves, training_inputs(object, data, caller)),
    surface = autoplot_surface(object, curves, style),
    exposure = autoplot_exposure(object, curves, style),
    if (several_values(object, curves, style)) {
      autoplot_values(object, curves, style)
    } else {
      autoplot_effect(object, curves, style)
    }
  ))
  plot + if (length(curves) > 1L) ggplot2::facet_wrap("curve", scales = "free")
}
# nolint end

stack_curves <- function(curves, table_of) {
  tables <- lapply(curves, table_of)
  table <- do.call(rbind, tables)
  table$curve <- factor(rep(curves, vapply(tables, nrow, 0L)), curves)
  table
}

# The title of an axis that panels share, or `otherwise` where each would have its own.
shared_label <- function(labels, otherwise) {
  labels <- unique(unlist(labels))
  if (length(labels) == 1L) labels else otherwise
}

# A plot of `table`, whose `layers` go between the shaded interval and the other marks.
marked_plot <- function(fit, table, marks, level, layers) {
  leads <- marks[marks$lead, ]
  single <- nrow(leads) == 1L
  ggplot2::ggplot(table) +
    ggplot2::geom_rect(
      mapping(xmin = "lower", xmax = "upper"), marks[marks$shaded, ], ymin = -Inf, ymax = Inf,
      alpha = 0.1
    ) +
    layers +
    ggplot2::geom_vline(
      mapping(xintercept = "estimate"), leads, colour = plot_colours[leads$quantity], linetype = 2L
    ) +
    bar_layers(marks[!marks$shaded, ], numbered = single) +
    ggplot2::labs(subtitle = if (single) lead_caption(fit, leads, level))
}

autoplot_effect <- function(fit, curves, style) {
  table <- stack_curves(curves, function(name) effect_curve(fit, name, style))
  marks <- stack_curves(curves, function(name) {
    values <- unlist(table[table$curve == name, c("value", "lower", "upper")])
    timing_marks(fit, name, style$level, c(style$none, values), style$at, style$reference)
  })
  marked_plot(fit, table, marks, style$level, list(
    if (style$band != "none") {
      ggplot2::geom_ribbon(
        mapping(x = "lag", ymin = "lower", ymax = "upper"), fill = plot_colours[["band"]]
      )
    },
    ggplot2::geom_hline(yintercept = style$none, colour = "grey50"),
    ggplot2::geom_line(mapping(x = "lag", y = "value"), colour = plot_colours[["line"]]),
    ggplot2::labs(
      x = shared_label(lapply(curves, lag_label, fit = fit), "Lag"),
      y = effect_label(fit, if (length(curves) == 1L) curves, style)
    )
  ))
}

autoplot_cutoff <- function(fit, curves, level) {
  bars <- stack_curves(curves, function(name) cutoff_bars(fit, name))
  marks <- stack_curves(curves, function(name) timing_marks(fit, name, level))
  titles <- lapply(curves, function(name) with_unit("Cutoff", fit, name))
  marked_plot(fit, bars, marks, level, list(
    ggplot2::geom_rect(
      mapping(xmin = "from", xmax = "to", ymax = "probability"), ymin = 0, colour = "white",
      fill = plot_colours[ifelse(bars$outside, "outside", "line")]
    ),
    ggplot2::geom_text(
      mapping(x = "label_x", y = "label_y", label = "label", hjust = "side"),
      bars[bars$labelled, ], vjust = 1, size = 3.2
    ),
    ggplot2::expand_limits(y = 0),
    ggplot2::labs(x = shared_label(titles, "Cutoff"), y = "Probability")
  ))
}

autoplot_tuning <- function(fit, curves) {
  views <- lapply(stats::setNames(nm = curves), tuning_view, fit = fit)
  view <- views[[1L]]
  if (length(unique(lapply(views, `[`, c("xlab", "ylab")))) > 1L) {
    stop_input("these curves tuned different things, which cannot share axes; pass curve")
  }
  table <- stack_curves(curves, function(name) views[[name]]$table)
  colour <- plot_colours[["line"]]
  ggplot2::ggplot(table, mapping(x = "x", y = "y")) + list(
    if (view$surface) {
      ggplot2::geom_point(colour = table$shade, shape = 15L, size = 4)
    } else {
      list(ggplot2::geom_line(colour = colour), ggplot2::geom_point(colour = colour))
    },
    ggplot2::geom_point(
      data = table[table$chosen, ], shape = 1L, size = 7, stroke = 1,
      colour = plot_colours[["cutoff"]]
    ),
    if (nzchar(view$log)) ggplot2::scale_x_log10(),
    if (view$surface) ggplot2::scale_y_log10(),
    ggplot2::labs(x = view$xlab, y = view$ylab, subtitle = sub("^t", "T", view$caption))
  )
}

autoplot_curves <- function(fit, curves, inputs) {
  views <- lapply(stats::setNames(nm = curves), curves_view, fit = fit, inputs = inputs)
  if (length(unique(lapply(views, function(view) class(view$table$x)[1L] %in% date_axes))) > 1L) {
    stop_input("curves by lag and series by date cannot share axes; pass curve")
  }
  part <- function(name) lapply(views, `[[`, name)
  cutoffs <- unlist(part("cutoff"))
  table <- stack_curves(curves, function(name) views[[name]]$table)
  ggplot2::ggplot(table) + list(
    ggplot2::geom_line(
      mapping(x = "x", y = "y", group = "line"), colour = plot_colours[["line"]],
      alpha = views[[1L]]$alpha, na.rm = TRUE
    ),
    if (length(cutoffs) > 0L) {
      ggplot2::geom_vline(
        mapping(xintercept = "cutoff"),
        data.frame(curve = factor(names(cutoffs), curves), cutoff = cutoffs),
        colour = plot_colours[["cutoff"]], linetype = 2L
      )
    },
    ggplot2::labs(
      x = shared_label(part("xlab"), "Lag or time"), y = shared_label(part("ylab"), "Value"),
      subtitle = shared_label(part("caption"), NULL)
    )
  )
}

date_axes <- c("Date", "POSIXct")

autoplot_residuals <- function(fit) {
  labels <- residual_labels(fit)
  ggplot2::ggplot(residual_points(fit), mapping(x = "x", y = "y")) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey50") +
    ggplot2::geom_point(colour = plot_colours[["line"]], alpha = 0.5) +
    ggplot2::labs(x = labels$xlab, y = labels$ylab)
}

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
