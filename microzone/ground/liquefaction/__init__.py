"""Liquefaction of level ground: whether a test triggers, and what that means for its hole."""
