"""The draft map of suitability for settlement."""
