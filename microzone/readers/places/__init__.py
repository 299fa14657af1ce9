"""Positions, reference systems, and which site a row belongs to."""
