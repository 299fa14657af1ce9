"""A finished study in; files for people and other programs out."""
