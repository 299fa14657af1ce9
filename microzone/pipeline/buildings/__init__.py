"""Every building, judged against the ground under it."""
