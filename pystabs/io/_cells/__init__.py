"""From the cells of a file to a data frame, whatever the format was."""
