"""What each command other than `run` does."""
