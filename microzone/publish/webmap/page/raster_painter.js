// Paints a raster. Each pixel takes the class of the cell under its centre, found as a click
// finds it, so nothing is resampled and the picture cannot drift from the vectors.

const rasterPainter = remembered(async (name) => {
  const raster = rasterNamed(name);
  const [classes, hatch] = await Promise.all([readBytes(raster.classes), hatcher(raster)]);
  const colours = Uint32Array.of(0, ...raster.legend.map((entry) => pixelColour(entry.colour)));
  return (tile) => {
    paintPixels(tile, (pixels) => paintCells(tile, pixels, classes, colours));
    hatch(tile);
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

/** The row of `unsupported` that applies to a raster; -1 if there is none. */
async function unsupportedRow(raster) {
  if (!study.layers.unsupported) return -1;
  const [shapes, origin] = await Promise.all([
    shapesOf("unsupported"),
    openColumn("unsupported", "raster"),
  ]);
  return Array.from({ length: shapes.count }, (_, row) => origin(row)).indexOf(raster.origin);
}

async function hatcher(raster) {
  const row = await unsupportedRow(raster);
  if (row < 0) return () => {};
  const shapes = await shapesOf("unsupported");
  return (tile) => {
    shapes.trace(row, tile);
    tile.context.clip("evenodd");
    drawHatching(tile.context);
  };
}
