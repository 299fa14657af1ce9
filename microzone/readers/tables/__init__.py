"""A table's header, its data rows, and which column holds which field."""
