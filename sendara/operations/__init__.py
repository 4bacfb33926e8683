"""Work that reaches across the other packages."""
