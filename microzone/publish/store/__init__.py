"""A study's own files, and the folder that holds them."""
