// Paints coloured areas, outlines and survey points.

const MARKER_PX = 5;
const CASING_PX = 1;
const CROWDED_TILE = 2000;

const areaPainter = remembered(async ({ layer, classes, legend, edge }) => {
  const [shapes, keys] = await Promise.all([shapesOf(layer), readCodes(classes)]);
  return (tile) => {
    const { context } = tile;
    useStroke(context, edge);
    for (const row of shapesOnTile(shapes, tile, 1).filter((row) => keys[row] >= 0)) {
      shapes.trace(row, tile);
      context.fillStyle = legend[keys[row]].colour;
      context.fill("evenodd");
      context.stroke();
    }
  };
});

const linePainter = remembered(async (layer) => {
  const shapes = await shapesOf(layer);
  return (tile) => {
    const { context } = tile;
    for (const row of shapesOnTile(shapes, tile, 2)) {
      shapes.traceSides(row, tile, 2);
      // The casing shows a line on dark ground, and hides a neighbour's dashes along a shared side.
      useStroke(context, study.style.strokes[layer]);
      context.setLineDash([]);
      context.strokeStyle = study.style.halo_colour;
      context.lineWidth += CASING_PX;
      context.stroke();
      useStroke(context, study.style.strokes[layer]);
      context.stroke();
    }
  };
});

/** Markers shrink as they crowd: by the zoom, not the tile, so that neighbours match. */
const markerPainter = remembered(async (layer) => {
  const shapes = await shapesOf(layer);
  const source = layer === "sites" && (await openColumn(layer, "source"));
  const [width, height] = study.projection.reach.map((reach) => 2 * reach * study.world_units);
  const spacing = Math.sqrt((width * height) / shapes.count);
  return (tile) => {
    const { context, west, north, scale } = tile;
    const radius = Math.min(Math.max((spacing * scale) / 12, 1), MARKER_PX);
    const rows = shapesOnTile(shapes, tile, 3 * radius);
    for (const row of rows) {
      const [x, y] = [
        (shapes.boxes[4 * row] - west) * scale,
        (shapes.boxes[4 * row + 1] - north) * scale,
      ];
      const marker = source ? siteMarker(source(row)) : layerMarker(layer);
      if (rows.length < CROWDED_TILE) drawMarker(context, marker, x, y, radius);
      else {
        context.fillStyle = marker.colour;
        context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      }
    }
  };
});
