"""Strong-motion records."""
