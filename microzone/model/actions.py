"""What a study asks for at a place, and the bands of period in which it maps shaking."""

ACTIONS = ("none", "check", "measure", "study")
"""From the mildest to the strictest. Each is the phrase `action.<code>`."""

SHAKING_BANDS_S = {
    "shaking_01_05": (0.1, 0.5),
    "shaking_04_08": (0.4, 0.8),
    "shaking_07_11": (0.7, 1.1),
}
"""The rasters of shaking relative to rock. The bands are those of Italy's microzonation maps."""

DEFAULT_ROCK_PGA_G = 0.2
DEFAULT_MAX_STOREYS = 12

NOTABLE_SHARE = 0.1
"""A zone takes the strictest action that is needed on at least this share of it."""
