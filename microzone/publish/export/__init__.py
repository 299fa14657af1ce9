"""A finished study in other programs' formats. Each writer fills a folder and returns its notes."""
