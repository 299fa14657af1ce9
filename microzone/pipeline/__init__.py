"""The stages of a study: read, sites, surfaces, zoning, buildings, publish."""
