# Values as they cross to Python and back; the other side is pystabs/_from_r/_wire.py. Only lists,
# tags and raw bytes cross, which every version of reticulate converts alike.

CHUNK <- 2^26 # writeBin() cannot write 2^31 bytes at once.

node <- function(kind, ...) structure(list(kind = kind, ...), class = "pystabs_node")

# A value that the Python side builds from named parts.
built <- function(kind, ...) node(kind, parts = encode(list(...)))

estimator <- function(name, settings) built("estimator", name = name, settings = settings)

# A vector of length one is sent as a scalar; vector_node() keeps it a vector.
encode <- function(value) {
  if (inherits(value, "pystabs_node")) return(unclass(value))
  if (is.null(value)) return(list(kind = "null"))
  if (is.raw(value)) return(list(kind = "raw", bytes = value))
  if (is.list(value)) {
    items <- lapply(unname(value), encode)
    if (is.null(names(value))) return(list(kind = "list", items = items))
    return(list(kind = "mapping", keys = encode(vector_node(names(value))), items = items))
  }
  if (is.factor(value)) value <- as.character(value)
  if (!is.numeric(value) && !is.logical(value) && !is.character(value)) {
    refuse("A setting must be a number, text, TRUE or FALSE; got a ", class(value)[1], ".")
  }
  values <- vector_node(value)
  encode(
    if (is.matrix(value)) {
      built("matrix", values = values, shape = vector_node(dim(value)))
    } else if (length(value) != 1) {
      values
    } else {
      built(if (is.logical(value) && !is.na(value)) "flag" else "scalar", values = values)
    }
  )
}

vector_node <- function(values) {
  if (is.character(values)) {
    return(node("character", bytes = writeBin(as_utf8(as.vector(values)), raw(), useBytes = TRUE)))
  }
  # Only a double has a missing value that Python knows.
  kind <- if (is.double(values) || anyNA(values)) "double" else "integer"
  starts <- seq(1, by = CHUNK, length.out = ceiling(length(values) / CHUNK))
  node(kind, chunks = lapply(starts, function(start) {
    part <- values[start:min(start + CHUNK - 1, length(values))]
    writeBin(as.vector(part, kind), raw(), endian = "little")
  }))
}

# In the C locale enc2utf8() would garble text that is UTF-8 already but not marked so.
as_utf8 <- function(text) {
  is_unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  if (any(is_unmarked)) Encoding(text)[is_unmarked] <- "UTF-8"
  enc2utf8(text)
}

decode <- function(node) {
  switch(node$kind,
    null = NULL,
    raw = node$bytes,
    list = lapply(node$items, decode),
    mapping = stats::setNames(lapply(node$items, decode), decode(node$keys)),
    table = list2DF(stats::setNames(lapply(node$items, decode), decode(node$keys))),
    decode_array(node)
  )
}

decode_array <- function(node) {
  shape <- as.numeric(strsplit(node$shape, " ")[[1]])
  values <- readBin(node$bytes, node$kind, prod(shape), endian = "little")
  if (is.character(values) && length(values)) Encoding(values) <- "UTF-8"
  if (is.double(values)) values[is.nan(values)] <- NA
  if (length(shape) > 1) dim(values) <- shape
  values
}
