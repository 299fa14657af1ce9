"""A borehole or sounding is several tables: read each, and join them by hole and depth."""
