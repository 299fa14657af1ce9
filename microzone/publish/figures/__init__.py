"""Charts of field results, motions, site response and buildings."""
