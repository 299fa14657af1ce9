// Paints a raster. Each pixel takes the class of the cell under its centre, found as a click
// finds it, so nothing is resampled and the picture cannot drift from the vectors.

const rasterPainter = remembered(async (raster) => {
  const [classes, ...patterns] = await Promise.all([
    readBytes(raster.classes),
    patternPainter("unsupported", raster.unsupported_row, drawHatching),
    patternPainter("doubtful", raster.doubtful_row, drawDots),
  ]);
  const colours = Uint32Array.of(0, ...raster.legend.map((entry) => pixelColour(entry.colour)));
  return (tile) => {
    paintPixels(tile, (pixels) => paintCells(tile, pixels, classes, colours));
    for (const paint of patterns) paint(tile);
  };
});

function paintCells({ side, west, north, scale }, pixels, classes, colours) {
  const world = (edge, pixel) =>
    (edge + ((pixel + 0.5) * TILE_PX) / side / scale) / study.world_units;
  const us = Float64Array.from({ length: side }, (_, column) => fitted(world(west, column), 0));
  for (let row = 0; row < side; row++) {
    const y = world(north, row);
    if (Math.abs(fitted(y, 1)) > 1) continue;
    const parallel = alongParallel(y);
    for (let column = 0; column < side; column++) {
      const cell = Math.abs(us[column]) > 1 ? -1 : cellAlong(parallel, us[column]);
      if (cell >= 0) pixels[row * side + column] = colours[classes[cell]];
    }
  }
}

/** Paints a pattern within one row of a layer, if there is such a row. */
async function patternPainter(layer, row, draw) {
  if (row === null) return () => {};
  const shapes = await shapesOf(layer);
  return (tile) => {
    tile.context.save();
    shapes.trace(row, tile);
    tile.context.clip("evenodd");
    draw(tile.context);
    tile.context.restore();
  };
}
