"""A code's own output, read by a description of that code. The descriptions that ship are the files *.toml."""
