"""Printed maps, drawn alike for the report and the map sheets."""
