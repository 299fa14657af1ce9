"""From field records to survey tables."""
