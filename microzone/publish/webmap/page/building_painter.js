// Paints buildings by action or risk, the worst on top: as dots from afar, as footprints from near.

// Thousands of tiny outlines on one tile would hold up a frame, so a large city keeps dots longer.
const DOTS_BELOW_PX = { town: 3, city: 5 };
const MOST_IN_TOWN = 20000;
const OUTLINE_PX = { least: 0.35, most: 1 };

/** The buildings' shapes, and their usual size. */
const loadBuildings = remembered(async () => {
  const shapes = await shapesOf("buildings");
  const pointSize = (10 * study.world_units) / 3e7; // About 10 m, for buildings given as points.
  const sample = Array.from({ length: 101 }, (_, i) => Math.floor((i * shapes.count) / 101));
  const sizes = sample.map((row) => shapes.size(row)).filter((size) => size >= 0);
  const usualSize = sizes.sort((a, b) => a - b)[sizes.length >> 1] || pointSize;
  return { shapes, usualSize };
});

/** The actions or the risks, the gravest first. */
function codesOf(look) {
  return Object.keys(study.looks[look].colours);
}

/** Each building's index into the codes of a look. */
const loadGrades = remembered(async (look) => {
  const [shapes, codeOf] = await Promise.all([
    shapesOf("buildings"),
    openColumn("buildings", look),
  ]);
  const [codes, grades] = [codesOf(look), new Uint8Array(shapes.count)];
  for (let row = 0; row < shapes.count; row++) grades[row] = codes.indexOf(codeOf(row));
  return grades;
});

async function buildingPainter(look, hidden) {
  const [{ shapes, usualSize }, grades] = await Promise.all([loadBuildings(), loadGrades(look)]);
  const codes = codesOf(look);
  return (tile) => {
    const townPx = (DOTS_BELOW_PX.town * TILE_PX) / tile.side;
    const dotPx = shapes.count > MOST_IN_TOWN ? DOTS_BELOW_PX.city : townPx;
    const usualPx = usualSize * tile.scale;
    const radius = Math.min(Math.max(usualPx / 2.5, 1.5), 7);
    const byGrade = codes.map(() => []);
    for (const row of shapesOnTile(shapes, tile, Math.max(radius, dotPx) + 2))
      byGrade[grades[row]].push(row);
    const groups = codes
      .map((code, grade) => ({
        code,
        colour: study.looks[look].colours[code],
        rows: byGrade[grade],
      }))
      .filter(({ code }) => !hidden.includes(code))
      .reverse();
    if (usualPx < dotPx) {
      paintPixels(tile, (pixels) => {
        for (const group of groups)
          group.rows = paintDots(tile, pixels, shapes, group, usualPx, 2 * dotPx);
      });
    }
    useStroke(tile.context, study.style.strokes.buildings);
    tile.context.lineWidth = Math.min(Math.max(usualPx / 16, OUTLINE_PX.least), OUTLINE_PX.most);
    for (const { colour, rows } of groups) {
      tile.context.fillStyle = colour;
      for (const row of rows) {
        shapes.trace(row, tile, radius);
        tile.context.fill("evenodd");
        tile.context.stroke();
      }
    }
  };
}

/** Returns the rows that are too large for a dot. */
function paintDots(
  { side, west, north, scale },
  pixels,
  shapes,
  { colour, rows },
  usualPx,
  largestPx,
) {
  const [value, { boxes }, large] = [pixelColour(colour), shapes, []];
  const density = side / TILE_PX;
  const half = (scale * density) / 2;
  for (const row of rows) {
    const sizePx = shapes.size(row) * scale || usualPx;
    if (sizePx > largestPx) {
      large.push(row);
      continue;
    }
    const width = Math.max(1, Math.round(0.7 * sizePx * density));
    const left = Math.round((boxes[4 * row] + boxes[4 * row + 2] - 2 * west) * half - width / 2);
    const top = Math.round(
      (boxes[4 * row + 1] + boxes[4 * row + 3] - 2 * north) * half - width / 2,
    );
    for (let y = Math.max(top, 0); y < Math.min(top + width, side); y++) {
      for (let x = Math.max(left, 0); x < Math.min(left + width, side); x++) {
        pixels[y * side + x] = value;
      }
    }
  }
  return large;
}
