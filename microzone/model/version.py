"""Versions of the program and of the files it stores."""

__version__ = "1.0.0"

PROJECT_FORMAT = 1
STUDY_FORMAT = 1
