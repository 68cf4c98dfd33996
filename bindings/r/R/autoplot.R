# nolint start: object_name_linter.
autoplot.lagcut <- function(object, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
                            ratio = FALSE, data = NULL, ..., at = NULL, reference = NULL,
                            by = NULL) {
  check_no_dots(...)
  caller <- parent.frame()
  panels <- figure_panels(object, kind, curve, level, band, ratio, data, at, reference, caller, by)
  panels <- unlogged(unlogged(panels, "x"), "y")
  single <- length(panels) == 1L
  axes <- lapply(c(x = "x", y = "y", colour = "colour"), function(role) lapply(panels, `[[`, role))
  titles <- lapply(axes, shared_title)
  corners <- do.call(rbind, lapply(seq_along(panels), function(j) {
    data.frame(panel = j, x = axes$x[[j]]$limits, y = axes$y[[j]]$limits)
  }))
  layers <- do.call(c, lapply(panels, `[[`, "layers"))
  behind <- vapply(layers, function(layer) layer$mark[1L] == "span", NA)
  place <- placer(axes$x)
  ggplot2::ggplot(place(corners), mapping(x = "x", y = "y")) + list(
    ggplot2::geom_blank(),
    lapply(layers[order(!behind)], function(layer) autoplot_layer(place(layer))),
    autoplot_legend(legend_keys(layers), single, place(corners[c(1L, 1L), ])),
    position_scale(axes$x, "x"), position_scale(axes$y, "y"),
    if (any(vapply(panels, is_coloured, NA))) {
      fill_scale(axes$colour[vapply(panels, is_coloured, NA)], titles$colour)
    } else {
      ggplot2::theme(legend.position = "bottom", legend.key.height = ggplot2::unit(0.9, "lines"))
    },
    if (!single) autoplot_facets(panels, titles),
    ggplot2::labs(
      x = titles$x, y = titles$y,
      subtitle = if (single && nzchar(panels[[1L]]$caption)) panels[[1L]]$caption
    )
  )
}
# nolint end

mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

# The title that suits an axis of every panel, or NULL.
shared_title <- function(axes) {
  for (part in c("label", "key")) {
    titles <- unique(unlist(lapply(axes, `[[`, part)))
    if (length(titles) == 1L) return(titles)
  }
}

# Each panel's strip has its name and caption, and the titles of the axes that it does not share.
autoplot_facets <- function(panels, titles) {
  strips <- vapply(panels, function(panel) {
    lines <- unique(c(panel$name, panel$caption, if (is.null(titles$y)) panel$y$label))
    lines <- c(lines, if (is.null(titles$x)) paste("by", panel$x$label))
    paste(lines[nzchar(lines)], collapse = "\n")
  }, "")
  label <- ggplot2::as_labeller(stats::setNames(strips, seq_along(strips)))
  ggplot2::facet_wrap("panel", scales = "free", labeller = label)
}

# The scale of all the panels' axes, or "mixed". Facets share one kind, so those hold plain numbers.
shared_scale <- function(axes) {
  scales <- unique(vapply(axes, `[[`, "", "scale"))
  if (length(scales) > 1L) "mixed" else scales
}

# Where only some panels have a logarithmic axis, they get a plain one of the logarithms.
unlogged <- function(panels, name) {
  if (shared_scale(lapply(panels, `[[`, name)) != "mixed") return(panels)
  lapply(panels, function(panel) {
    axis <- panel[[name]]
    if (axis$scale != "log") return(panel)
    ticks <- if (is.null(axis$ticks)) log_ticks(axis$limits) else axis$ticks
    panel[[name]][c("limits", "ticks")] <- list(log10(axis$limits), log10(ticks))
    panel$layers <- lapply(panel$layers, function(layer) replace(layer, name, log10(layer[name])))
    panel
  })
}

log_ticks <- function(limits) stats::setNames(nm = grDevices::axisTicks(log10(limits), log = TRUE))

# A function that gives a table's x the class that its axis needs.
placer <- function(axes) {
  if (shared_scale(axes) == "mixed") return(identity)
  function(table) {
    places <- intersect(c("x", "x2"), names(table))
    replace(table, places, lapply(table[places], on_axis, axes[[1L]]))
  }
}

position_scale <- function(axes, name) {
  scale <- shared_scale(axes)
  if (scale %in% c("date", "time")) return(NULL)
  # A facet asks for ticks with its limits alone, and is known by them.
  breaks <- function(limits) {
    along <- if (scale == "log") log else identity
    distances <- vapply(axes, function(axis) sum(abs(along(axis$limits) - along(limits))), 0)
    axis <- axes[[which.min(distances)]]
    if (!is.null(axis$ticks)) return(axis$ticks)
    if (scale == "log") return(log_ticks(limits))
    ticks <- pretty(on_axis(limits, axis), n = if (axis$scale %in% c("date", "time")) 3L else 5L)
    stats::setNames(as.double(ticks), attr(ticks, "labels"))
  }
  kind <- paste0("scale_", name, if (scale == "log") "_log10" else "_continuous")
  getExportedValue("ggplot2", kind)(
    breaks = breaks, expand = c(axes[[1L]]$margin, 0),
    guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}

# Facets share their colours, so they take the widest of the panels' own.
fill_scale <- function(axes, title) {
  axis <- axes[[which.max(vapply(axes, function(axis) diff(axis$limits), 0))]]
  ggplot2::scale_fill_gradientn(
    name = title, colours = axis$palette, limits = axis$limits, breaks = axis$ticks,
    oob = function(values, range) pmin(pmax(values, range[1L]), range[2L])
  )
}

autoplot_layer <- function(layer) {
  first <- layer[1L, ]
  geom <- function(name, aesthetics, ...) {
    getExportedValue("ggplot2", paste0("geom_", name))(
      mapping = do.call(mapping, as.list(aesthetics)), data = layer, na.rm = TRUE, ...
    )
  }
  stroke <- function(...) {
    geom(..., colour = first$colour, lwd = first$size / 2.13, linetype = line_type(first$style))
  }
  box <- c(xmin = "x", xmax = "x2", ymin = "y", ymax = "y2")
  size <- first$size / 2.5
  if (!nzchar(first$colour)) {
    if (first$mark == "boxes") return(geom("rect", c(box, fill = "value")))
    return(geom("point", c(fill = "value"), shape = 22L, size = 1.3 * size, stroke = 0))
  }
  switch(first$mark,
    line = stroke("path", NULL),
    segments = stroke("segment", c(xend = "x2", yend = "y2")),
    hline = stroke("hline", c(yintercept = "y")),
    vline = stroke("vline", c(xintercept = "x")),
    band = geom("ribbon", c(ymin = "y", ymax = "y2"), fill = first$colour),
    boxes = geom("rect", box, fill = first$colour),
    span = geom(
      "rect", box[1:2], ymin = -Inf, ymax = Inf, fill = first$colour, inherit.aes = FALSE
    ),
    points = geom("point", NULL, colour = first$colour, shape = mark_symbols[[first$style]],
                  size = size),
    text = geom("text", c(label = "label"), colour = first$colour, vjust = 0, size = 3)
  )
}

# The layers have fixed looks, so two that draw nothing carry the legend. Panels share it, and only
# that of a single panel can give the numbers.
autoplot_legend <- function(keys, single, corner) {
  if (!single) keys$label <- keys$key
  keys <- keys[!duplicated(keys$label), ]
  if (nrow(keys) == 0L) return(NULL)
  entries <- data.frame(corner[rep(1L, 2L * nrow(keys)), ], entry = keys$label, row.names = NULL)
  looks <- list(
    colour = keys$colour, alpha = NA, shape = keys$pch, linetype = keys$lty, lwd = keys$lwd / 2.13
  )
  wide <- nrow(keys) > 2L && max(nchar(keys$label)) <= 36L
  list(
    ggplot2::geom_line(mapping(colour = "entry"), entries, alpha = 0),
    ggplot2::geom_point(mapping(colour = "entry"), entries, alpha = 0, size = 2.5),
    ggplot2::scale_colour_manual(
      name = NULL, values = stats::setNames(keys$colour, keys$label), breaks = keys$label,
      guide = ggplot2::guide_legend(ncol = 1L + wide, override.aes = looks)
    )
  )
}
