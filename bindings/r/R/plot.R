plot.lagcut <- function(x, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
                        ratio = FALSE, data = NULL, ..., at = NULL, reference = NULL, by = NULL) {
  for (name in intersect(c("type", "which"), ...names())) {
    stop_input(name, " does not apply; choose the plot with kind, as in kind = \"residuals\"")
  }
  caller <- parent.frame()
  panels <- figure_panels(x, kind, curve, level, band, ratio, data, at, reference, caller, by)
  several <- length(panels) > 1L
  margins <- if (several) c(4.1, 4.6, 2.1, 1.1) else graphics::par("mar")
  if (any(vapply(panels, is_coloured, NA))) margins[4L] <- max(margins[4L], 7.5)
  if (!identical(margins, graphics::par("mar"))) {
    layout <- if (several) list(mfrow = rev(grDevices::n2mfrow(length(panels))))
    before <- graphics::par(c(layout, list(mar = margins)))
    on.exit(graphics::par(before))
  }
  for (panel in panels) {
    if (several) graphics::par(mar = replace(margins, 2L, max(margins[2L], name_lines(panel) + 2)))
    plot_panel(panel, list(...))
  }
  invisible(x)
}

# The lines of margin that the names of levels take, or 0 for a panel without them.
name_lines <- function(panel) {
  if (panel$y$key != "level" || is.null(panel$y$ticks)) return(0)
  inches <- max(graphics::strwidth(names(panel$y$ticks), "inches"))
  min(inches, graphics::par("fin")[1L] / 3) / graphics::par("csi") + 1
}

plot_panel <- function(panel, user) {
  open_plot(panel, user)
  layers <- restyled(panel$layers, user)
  # A tinted interval lies behind all else.
  behind <- vapply(layers, function(layer) layer$mark[1L] == "span", NA)
  for (layer in layers[order(!behind)]) plot_layer(layer, panel$colour)
  graphics::box(bty = c(user[["bty"]], "l")[1L])
  graphics::mtext(panel$caption, side = 3L, line = 0.3, cex = 0.85 * graphics::par("cex"))
  plot_legend(layers)
  if (is_coloured(panel)) plot_colour_key(panel$colour)
}

# Draws empty axes. The user's graphical parameters override the defaults.
open_plot <- function(panel, user) {
  arguments <- list(las = 1L, bty = "l", log = "")
  # Long tick labels, or a title of two lines, need the room that level labels take.
  wide <- max(nchar(c(format(pretty(panel$y$limits)), names(panel$y$ticks)))) > 4L
  if (wide && name_lines(panel) == 0 || grepl("\n", panel$y$label)) arguments$las <- 0L
  arguments$mgp <- c(if (arguments$las == 0L) 2.1 else 2.9, 0.7, 0)
  for (name in c("x", "y")) {
    axis <- panel[[name]]
    arguments[[paste0(name, "lab")]] <- axis$label
    if (axis$margin == 0) arguments[[paste0(name, "axs")]] <- "i"
    if (!is.null(axis$ticks)) arguments[[paste0(name, "axt")]] <- "n"
    if (axis$scale == "log") arguments$log <- paste0(arguments$log, name)
  }
  named <- name_lines(panel) > 0
  arguments[names(user)] <- user
  title <- arguments$ylab
  if (named) arguments$ylab <- ""
  arguments$type <- "n"
  corners <- list(on_axis(panel$x$limits, panel$x), panel$y$limits)
  do.call(graphics::plot, c(corners, arguments), quote = TRUE)
  if (named) graphics::title(ylab = title, line = name_lines(panel) + 0.3)
  for (side in 1:2) {
    name <- c("x", "y")[side]
    ticks <- panel[[name]]$ticks
    hidden <- isFALSE(user[["axes"]]) || identical(user[[paste0(name, "axt")]], "n")
    if (length(ticks) == 0L || hidden) next
    style <- arguments[names(arguments) %in% c("las", "mgp", "cex.axis", "col.axis", "tcl")]
    do.call(graphics::axis, c(list(side, ticks, names(ticks)), style))
  }
}

# The user's `col` goes to the estimates and the data in turn, and `lwd` and `lty` to their lines.
restyled <- function(layers, user) {
  own <- which(vapply(layers, function(layer) layer$role[1L] %in% c("estimate", "data"), NA))
  for (j in seq_along(own)) {
    layer <- layers[[own[j]]]
    if (length(user[["col"]]) > 0L) {
      opacity <- grDevices::col2rgb(layer$colour[1L], alpha = TRUE)[4L] / 255
      layer$colour <- grDevices::adjustcolor(rep_len(user[["col"]], j)[j], opacity)
    }
    if (layer$mark[1L] == "line" && !is.null(user[["lwd"]])) layer$size <- 0.75 * user[["lwd"]][1L]
    if (layer$mark[1L] == "line" && !is.null(user[["lty"]])) layer$style <- lty_name(user[["lty"]])
    layers[[own[j]]] <- layer
  }
  layers
}

lty_name <- function(lty) {
  names <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
  if (is.character(lty)) lty[1L] else names[if (lty[1L] == 0) 1L else (lty[1L] - 1) %% 6 + 2]
}

plot_layer <- function(layer, scale) {
  x <- layer$x
  y <- layer$y
  style <- layer$style[1L]
  col <- if (nzchar(layer$colour[1L])) layer$colour[1L] else colour_of(layer$value, scale)
  stroke <- function(draw, ...) {
    draw(..., col = col, lwd = layer$size[1L] / 0.75, lty = line_type(style), lend = "butt")
  }
  height <- graphics::grconvertY(0:1, "npc")
  switch(layer$mark[1L],
    line = stroke(graphics::lines, x, y),
    segments = stroke(graphics::segments, x, y, layer$x2, layer$y2),
    hline = stroke(graphics::abline, h = y),
    vline = stroke(graphics::abline, v = x),
    band = graphics::polygon(c(x, rev(x)), c(y, rev(layer$y2)), col = col, border = NA),
    boxes = graphics::rect(
      x, y, layer$x2, layer$y2, col = col, border = if (length(col) > 1L) col else NA, lwd = 0.5
    ),
    span = graphics::rect(x, height[1L], layer$x2, height[2L], col = col, border = NA),
    points = graphics::points(
      x, y, col = col, pch = mark_symbols[[style]], cex = layer$size[1L] / 5, lwd = 2
    ),
    text = graphics::text(x, y, layer$label, col = col, adj = c(0.5, 0), cex = 0.8, xpd = NA)
  )
}

colour_of <- function(values, scale) {
  shares <- pmin(pmax((values - scale$limits[1L]) / diff(scale$limits), 0), 1)
  grDevices::colorRampPalette(scale$palette)(255L)[1 + round(254 * shares)]
}

# The legend goes where it hides the fewest marks.
plot_legend <- function(layers) {
  keys <- legend_keys(layers)
  if (nrow(keys) == 0L) return()
  legend <- function(place, plot, cex = size) {
    graphics::legend(
      place, legend = keys$label, col = keys$colour, pch = keys$pch, lty = keys$lty, lwd = keys$lwd,
      cex = cex, inset = 0.01, bg = "#FFFFFFC0", box.lty = 0L, plot = plot
    )$rect
  }
  # In a narrow panel it shrinks to fit.
  size <- 0.8 * min(1, 0.97 * abs(diff(graphics::par("usr")[1:2]) / legend("top", FALSE, 0.8)$w))
  places <- c("topright", "topleft", "top", "right", "left", "bottomright", "bottomleft", "bottom")
  before <- graphics::par(lend = "butt")
  on.exit(graphics::par(before))
  hidden <- vapply(places, function(place) {
    box <- legend(place, plot = FALSE)
    meets <- function(from, to, low, length, log) {
      ends <- if (graphics::par(log)) 10^(low + c(0, length)) else low + c(0, length)
      pmax(from, to, na.rm = TRUE) >= ends[1L] & pmin(from, to, na.rm = TRUE) <= ends[2L]
    }
    sum(vapply(layers, function(layer) {
      inside <- meets(layer$x, layer$x2, box$left, box$w, "xlog") &
        meets(layer$y, layer$y2, box$top - box$h, box$h, "ylog")
      mean(inside %in% TRUE)
    }, 0))
  }, 0)
  legend(names(which.min(hidden)), plot = TRUE)
}

plot_colour_key <- function(scale) {
  colours <- grDevices::colorRampPalette(scale$palette)(101L)
  right <- graphics::grconvertX(1, "npc", "inches") + c(0.5, 1.2) * graphics::par("csi")
  x <- graphics::grconvertX(right, "inches")
  y <- graphics::grconvertY(seq(0, 1, length.out = length(colours) + 1L), "npc")
  graphics::rect(x[1L], y[-length(y)], x[2L], y[-1L], col = colours, border = colours, xpd = NA)
  graphics::rect(x[1L], y[1L], x[2L], y[length(y)], xpd = NA)
  heights <- graphics::grconvertY((scale$ticks - scale$limits[1L]) / diff(scale$limits), "npc")
  graphics::text(x[2L], heights, names(scale$ticks), pos = 4L, offset = 0.3, cex = 0.8, xpd = NA)
  graphics::mtext(scale$label, side = 4L, line = 6.2, adj = 0.5, cex = 0.9 * graphics::par("cex"))
}
