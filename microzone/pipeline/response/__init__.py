"""Strong-motion measures, site response of a whole survey, and scenario earthquakes."""
