// One A4 page: the view with its legend, and the answer below. It is made as the browser begins to
// print, from what is loaded already, since the browser does not wait.

// In CSS pixels, within the margins of print.css.
const SHEET = { width: 700, height: 1020, leastMap: 330, goodMap: 400, mostMap: 760 };
const PRINT_DENSITY = 2;
const EQUATOR_M = 40075017;

/** The study's part of the screen, with whatever is chosen, as a box of world points. */
function printedBox(view, marked) {
  const { min, max } = view.map.getPixelBounds();
  const [seen, whole] = [
    L.bounds(min.divideBy(view.worldPx), max.divideBy(view.worldPx)),
    studyBounds(),
  ];
  // The panel pushes the map aside, which must not cut off a study that would fit the screen.
  const fits = ["x", "y"].every((axis) => whole.getSize()[axis] <= 1.01 * seen.getSize()[axis]);
  if (!seen.intersects(whole)) return seen;
  const box = fits
    ? whole
    : L.bounds(
        [Math.max(seen.min.x, whole.min.x), Math.max(seen.min.y, whole.min.y)],
        [Math.min(seen.max.x, whole.max.x), Math.min(seen.max.y, whole.max.y)],
      );
  const margin = box.getSize().divideBy(50);
  const point = marked?.point && L.point(marked.point.x, marked.point.y);
  if (point) box.extend(point.subtract(margin)).extend(point.add(margin));
  for (const { shapes, row } of marked?.outlines ?? [])
    if (shapes.size(row) >= 0) box.extend(shapes.bounds(row));
  return box;
}

/** A canvas of a size in CSS pixels, which `draw` fills through its context. */
function sheetCanvas(size, draw, opacity = 1) {
  const { x: width, y: height } = size.multiplyBy(PRINT_DENSITY);
  const canvas = element("canvas", { width, height, style: `opacity: ${opacity}` });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.scale(PRINT_DENSITY, PRINT_DENSITY);
  draw(context);
  return canvas;
}

/** From the bottom up: the streets that are on the screen, the painted layers, and the outlines. */
function printedLayers(view, marked, corner, size, worldPx) {
  const scale = worldPx / study.world_units;
  const streets = (context) => {
    for (const tile of view.streets.getContainer().querySelectorAll("img.leaflet-tile-loaded")) {
      const { x, y, z } = tile.coords;
      const side = worldPx / 2 ** z;
      context.drawImage(tile, x * side - corner.x, y * side - corner.y, side, side);
    }
  };
  // Tiles are copied as pixels: drawn as pictures, they leave seams in a PDF.
  const painted = (layer) => (context) => {
    for (let x = 0; x < size.x; x += TILE_PX) {
      for (let y = 0; y < size.y; y += TILE_PX) {
        const tile = openTile(element("canvas"), corner.add([x, y]), scale, PRINT_DENSITY);
        paintTile(tile, layer.latestPainters ?? []);
        const pixels = tile.context.getImageData(0, 0, tile.side, tile.side);
        context.putImageData(pixels, x * PRINT_DENSITY, y * PRINT_DENSITY);
      }
    }
  };
  const outlines = (context) => {
    context.lineJoin = "round";
    for (const { shapes, row } of marked.outlines) {
      shapes.trace(row, { context, west: corner.x / scale, north: corner.y / scale, scale });
      for (const { color, weight } of [CASING, SELECTION])
        Object.assign(context, { strokeStyle: color, lineWidth: weight / 2 }).stroke();
    }
  };
  return [
    view.streets && sheetCanvas(size, streets),
    [view.ground, view.overlays].map((each) =>
      sheetCanvas(size, painted(each), each.options.opacity),
    ),
    marked && sheetCanvas(size, outlines),
  ];
}

function scaleBar(box, worldPx) {
  const metresPerPx =
    (EQUATOR_M * Math.cos((toLatLng(box.getCenter()).lat * Math.PI) / 180)) / worldPx;
  const decade = 10 ** Math.floor(Math.log10(150 * metresPerPx));
  const metres = decade * [5, 2, 1].find((factor) => factor * decade <= 150 * metresPerPx);
  const text = metres < 1000 ? `${formatNumber(metres, "g")} m` : `${metres / 1000} km`;
  return element("div", { class: "scale", style: `width: ${metres / metresPerPx}px` }, text);
}

/** What lies in the frame of the printed map, which is `height` high. */
function printedMap(view, marked, box, height) {
  const size = L.point(SHEET.width, height);
  const worldPx = Math.min(size.x / box.getSize().x, size.y / box.getSize().y);
  const corner = box.getCenter().multiplyBy(worldPx).subtract(size.divideBy(2));
  const placed = (className, centre, content) => {
    const { x, y } = centre.subtract(corner);
    return element("div", { class: className, style: `left: ${x}px; top: ${y}px` }, content);
  };
  const point = marked?.point && L.point(marked.point.x, marked.point.y);
  const pin = point && placed("pin", point.multiplyBy(worldPx));
  // The ring goes round a building, so as not to cover it.
  const sizes = (marked?.outlines ?? []).map(({ shapes, row }) => shapes.size(row));
  const ringPx = 18 + (2 * Math.max(0, ...sizes) * worldPx) / study.world_units;
  pin?.style.setProperty("--ring", `${ringPx}px`);
  const labels = view.labels.within(L.bounds(corner, corner.add(size)), worldPx);
  return [
    printedLayers(view, marked, corner, size, worldPx),
    labels.map(({ className, centre, html }) => placed(className, centre, html)),
    pin,
    scaleBar(box, worldPx),
    element("div", { class: "north" }, say("webmap.north")),
    paragraph(mapNamed(view.state.map)?.stamp, "stamp"),
    view.streets && element("div", { class: "credit" }, study.basemap.credit),
  ];
}

/** The answer as it is unfolded on the screen, with the verdict of any building there. */
function printedAnswer(panel) {
  const copy = panel.content.cloneNode(true);
  for (const node of copy.querySelectorAll(".check, .hint, footer, details:not(.card, [open])"))
    node.remove();
  for (const node of copy.querySelectorAll(".building")) node.open = true;
  return copy;
}

/** Unfolds what a planner files, the most wanted first, while the map keeps a good size. */
function unfoldWhatFits(sheet) {
  for (const kind of ["suitability", "district", "verdict", "periods"]) {
    for (const node of sheet.querySelectorAll(`.${kind}:not([open])`)) {
      node.open = true;
      node.open = sheet.offsetHeight <= SHEET.height - SHEET.goodMap;
    }
  }
}

function fillSheet(sheet, view, panel) {
  const frame = element("div", { class: "frame" });
  sheet.style.zoom = 1;
  setChildren(
    sheet,
    element("h1", {}, study.title),
    frame,
    element("div", { class: "legend" }, wholeLegend(view.state)),
    paragraph(mapNote(mapNamed(view.state.map)), "quiet"),
    panel.choice && printedAnswer(panel),
    caution(study.caveat),
    element("footer", {}, `${say("summary.screening")} ${madeText()}`),
  );
  unfoldWhatFits(sheet);
  const [box, textPx] = [printedBox(view, panel.marked), sheet.offsetHeight];
  const naturalPx = (SHEET.width * box.getSize().y) / box.getSize().x;
  const room = Math.min(SHEET.height - textPx, SHEET.mostMap, naturalPx);
  const height = Math.floor(Math.max(room, SHEET.leastMap));
  fill(frame, { style: `height: ${height}px` }, printedMap(view, panel.marked, box, height));
  sheet.style.zoom = Math.min(SHEET.height / (textPx + height), 1);
}

function preparePrinting(view, panel) {
  const sheet = document.body.appendChild(element("div", { id: "sheet" }));
  addEventListener("beforeprint", () => fillSheet(sheet, view, panel));
  addEventListener("afterprint", () => setChildren(sheet));
}
