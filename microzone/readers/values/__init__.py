"""Single cells: numbers, angles, depths and storey counts as people write them."""
