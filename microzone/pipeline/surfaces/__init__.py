"""The maps of the ground, kriged from the sites."""
