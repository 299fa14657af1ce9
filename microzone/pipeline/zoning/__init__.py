"""Period zones and districts, with the storeys to avoid in each."""
