"""Liquefaction of a survey's boreholes and soundings, and its maps."""
