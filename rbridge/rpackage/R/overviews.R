# Plots of a whole result: against the bound, along the genome, and as a graph.

plot_bound <- function(fit, n, ...) {
  curve <- call_python("bound_curve", saved = fit$saved)
  if (!length(curve$bounds)) refuse("No bound on false positives applies to this result.")
  draw_with(graphics::plot, list(
    x = curve$bounds, y = curve$counts, type = "s", lwd = 2, col = CHOSEN, log = "x",
    ylim = c(0, max(curve$counts, 4) * 1.3), xlab = "Bound on expected false positives", ylab = "Number selected"
  ), ...)
  grid <- exp(seq(log(min(curve$bounds)), log(max(curve$bounds)), length.out = 200))
  graphics::lines(grid, grid, lty = 2)
  if (curve$used > 0) graphics::points(curve$used, if (is.null(fit$region_table)) sum(fit$table$selected) else nrow(fit$regions), pch = 19)
  graphics::legend("topleft", c("Selected", "Could be false", "Used"),
    col = c(CHOSEN, "black", "black"), lty = c(1, 2, NA), pch = c(NA, NA, 19), cex = 0.8, bg = "white"
  )
}

plot_genome <- function(fit, n, ..., positions = NULL) {
  table <- fit$table[!duplicated(fit$table$feature), ] # A feature's best response comes first.
  places <- genome_places(table, fit$features, positions)
  starts <- tapply(places$position, places$chromosome, min)
  spans <- tapply(places$position, places$chromosome, max) - starts
  offsets <- cumsum(c(0, spans + max(sum(spans), 1) / 100))[seq_along(spans)]
  chromosome <- as.integer(places$chromosome)
  along <- as.vector(places$position + (offsets - starts)[chromosome])
  scale <- evidence_scale(table, fit)
  colours <- ifelse(table$selected, CHOSEN, c("grey70", "grey40")[1 + chromosome %% 2])
  shown <- rev(which(scale$values > 0))
  draw_with(graphics::plot, list(
    x = along[shown], y = scale$values[shown], col = colours[shown], pch = 20, xaxt = "n", xlim = range(along),
    ylim = c(0, 1.1 * max(scale$range, 1)), xlab = "Chromosome", ylab = scale$label
  ), ...)
  graphics::axis(1, offsets + spans / 2, names(spans), cex.axis = 0.8)
  graphics::abline(h = scale$limit[is.finite(scale$limit)], lty = 2)
  named <- integer()
  names <- shortened(table$feature)
  for (at in utils::head(which(table$selected), n)) { # Skip a name that would cover a better one.
    width <- (graphics::strwidth(names[named], cex = 0.8) + graphics::strwidth(names[at], cex = 0.8)) / 2
    is_level <- abs(scale$values[named] - scale$values[at]) < graphics::strheight("M")
    if (!any(is_level & abs(along[named] - along[at]) < width)) named <- c(named, at)
  }
  if (length(named)) graphics::text(along[named], scale$values[named], names[named], pos = 3, cex = 0.8, xpd = NA)
}

# Return the chromosome, as a factor in order of appearance, and position of each row of table.
genome_places <- function(table, features, positions) {
  if (is.null(positions) && !is.null(table$position)) {
    positions <- table[match(features, table$feature), ]
    rownames(positions) <- features
  }
  if (!is.data.frame(positions) || is.null(positions[["chromosome"]]) || !is.numeric(positions[["position"]])) {
    refuse("Give positions, a data frame with the columns chromosome and position, and features as row names.")
  }
  places <- positions[match(table$feature, rownames(positions)), c("chromosome", "position")]
  is_lost <- is.na(places$chromosome) | !is.finite(places$position)
  if (any(is_lost)) refuse("positions has no place for ", quoted(table$feature[is_lost][1]), "; add a row of that name.")
  places$chromosome <- droplevels(factor(places$chromosome, unique(positions$chromosome)))
  places
}

plot_graph <- function(fit, n, ...) {
  edges <- utils::head(fit$table[fit$table$stability > 0, ], min(nrow(fit$edges) + 5, 2000))
  if (!nrow(edges)) refuse("No subsample picked anything, so there is nothing to plot.")
  nodes <- connected_order(edges)
  angle <- 2 * pi * (seq_along(nodes) - 1) / length(nodes)
  from <- angle[match(edges$feature, nodes)]
  to <- angle[match(edges$neighbour, nodes)]
  old <- graphics::par(mar = c(1, 1, 3, 1))
  on.exit(graphics::par(old))
  draw_with(graphics::plot, list(
    x = cos(angle), y = sin(angle), pch = 20, asp = 1, xlim = c(-1.4, 1.4), ylim = c(-1.4, 1.4),
    axes = FALSE, xlab = "", ylab = "", main = "Solid edges are selected; dotted ones come next"
  ), ...)
  graphics::segments(cos(from), sin(from), cos(to), sin(to),
    col = ifelse(edges$selected, CHOSEN, OTHER), lty = ifelse(edges$selected, 1, 3), lwd = 1 + edges$selected
  )
  for (at in match(utils::head(unique(c(rbind(edges$feature, edges$neighbour))), n), nodes)) {
    is_left <- cos(angle[at]) < 0
    graphics::text(1.05 * cos(angle[at]), 1.05 * sin(angle[at]), shortened(nodes[at]),
      srt = angle[at] * 180 / pi + 180 * is_left, adj = as.numeric(is_left), cex = 0.8, xpd = NA
    )
  }
}

# Order the ends of the edges so that those joined by selected edges lie together.
connected_order <- function(edges) {
  nodes <- unique(c(rbind(edges$feature, edges$neighbour)))
  part <- stats::setNames(seq_along(nodes), nodes)
  for (at in which(edges$selected)) {
    ends <- part[c(edges$feature[at], edges$neighbour[at])]
    part[part == max(ends)] <- min(ends)
  }
  nodes[order(part)]
}
