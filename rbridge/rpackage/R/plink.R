# PLINK files. R holds the names of their samples and SNPs; only Python reads the calls.

plink <- function(path) {
  if (!is.character(path) || length(path) != 1 || is.na(path) || !nzchar(path)) {
    refuse("path must be the name of one .bed, .bim or .fam file, or their common stem.")
  }
  path <- file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
  structure(c(list(path = path), call_python("plink_layout", path = path)), class = "pystabs_plink")
}

dim.pystabs_plink <- function(x) c(length(x$samples), nrow(x$snps))

dimnames.pystabs_plink <- function(x) list(x$samples, x$snps$snp)

print.pystabs_plink <- function(x, ...) {
  doubt_extras(...)
  cat("PLINK genotypes of ", nrow(x), " samples and ", ncol(x), " SNPs in ", x$path, "\n", sep = "")
  invisible(x)
}

snp_windows <- function(x, size, step = NULL) {
  if (!inherits(x, "pystabs_plink")) refuse("x must be a result of plink(); got a ", class(x)[1], ".")
  windows <- call_python("snp_windows",
    chromosome = vector_node(x$snps$chromosome), position = vector_node(x$snps$position),
    size = size, step = step
  )
  stats::setNames(split(windows$members, rep(seq_along(windows$sizes), windows$sizes)), windows$names)
}

# Return x and the study's other tables, cut to the samples that all have, in the files' order.
shared_samples <- function(x, parts) {
  parts <- Map(as_table, parts, names(parts))
  labels <- lapply(parts, row_labels)
  is_named <- !vapply(labels, is.null, NA)
  if (all(vapply(labels[is_named], identical, NA, x$samples))) return(list(x = x, parts = parts))
  if (!all(is_named)) { # It might follow either order, and a wrong guess would go unnoticed.
    refuse(
      names(parts)[is_named][1], " is matched to the samples by name, but ", names(parts)[!is_named][1],
      " has no names; give it the sample identifiers as names or row names."
    )
  }
  kept <- x$samples
  for (role in names(parts)) {
    own <- labels[[role]]
    if (at <- anyDuplicated(own)) refuse(role, " has the sample ", quoted(own[at]), " twice; keep one.")
    if (!any(kept %in% own)) {
      refuse(
        "No name in ", role, ", such as ", quoted(own[1]), ", is that of a sample, such as ",
        quoted(kept[1]), "; spell them alike, or remove the names to use the order of the .fam file."
      )
    }
    kept <- kept[kept %in% own]
  }
  left_out <- setdiff(c(x$samples, unlist(labels)), kept)
  if (length(left_out)) {
    doubt(
      "Left out ", length(left_out), " sample(s) not in all of ", toString(c("x", names(parts))),
      ", such as ", quoted(left_out[1]), "; ", length(kept), " remain."
    )
  }
  x$samples <- kept
  list(x = x, parts = Map(function(part, own) part[match(kept, own), , drop = FALSE], parts, labels))
}

plink_node <- function(x) {
  built("plink", path = x$path, samples = vector_node(x$samples), snps = vector_node(x$snps$snp))
}
