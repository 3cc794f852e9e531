"""From the bytes of a file to a series: finding its table, its place and its values."""
