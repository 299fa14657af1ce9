"""The colour of each kind of ground. The web map takes them without loading matplotlib."""

LITHOLOGY_COLOURS = {
    "fill": "#d9d9d9",
    "peat": "#b99c7d",
    "clay": "#b9d9b0",
    "silt": "#e6dcc0",
    "sand": "#fff0a0",
    "gravel": "#f8c58c",
    "rock": "#b8c4dc",
    "unknown": "#ffffff",
}
