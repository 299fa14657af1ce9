"""Shaking relative to rock, and the action that each building, place and area needs."""
