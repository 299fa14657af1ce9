"""What a study keeps from the one before it, and how the two differ."""
