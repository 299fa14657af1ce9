"""Versions of the program and of the files it stores."""

__version__ = "1.1.0"

PROJECT_FORMAT = 1
# Format 2 only adds to format 1. It is numbered so that 1.0.0, which would judge it by the mapped
# period alone, refuses it.
STUDY_FORMAT = 2
