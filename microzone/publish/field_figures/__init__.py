"""The figure by which each site's field result is checked."""
