// Names of areas, and contours' periods, wherever there is room for them.

const LABEL_COLUMNS = {
  suitability: "codes",
  districts: "district_name",
  zones: "zone_id",
  geology: "unit",
  contours: "period_s",
};
const MOST_LABELS = 150;

const loadLabels = remembered(async (layer) => {
  const [shapes, points, valueOf] = await Promise.all([
    shapesOf(layer),
    Shapes.read(study.layers[layer].label_points),
    openColumn(layer, LABEL_COLUMNS[layer]),
  ]);
  return { layer, shapes, points, valueOf };
});

class Labels {
  constructor(map, isShown) {
    Object.assign(this, { map, isShown, loaded: [], group: L.layerGroup().addTo(map) });
    map.on("moveend", () => this.place());
  }

  async place() {
    const { map } = this;
    const turn = (this.turn = Symbol());
    const loaded = await Promise.all(
      Object.keys(LABEL_COLUMNS).filter(this.isShown).map(loadLabels),
    );
    if (turn !== this.turn) return;
    this.loaded = loaded;
    const worldPx = map.options.crs.scale(map.getZoom());
    this.group.clearLayers();
    for (const { centre, className, html } of this.within(map.getPixelBounds(), worldPx)) {
      const icon = L.divIcon({ html, className, iconSize: [0, 0] });
      const options = { icon, interactive: false, keyboard: false };
      this.group.addLayer(L.marker(toLatLng(centre.divideBy(worldPx)), options));
    }
  }

  /** The labels that fit within bounds in pixels, when the world is `worldPx` wide. */
  within({ min, max }, worldPx) {
    const [scale, placed] = [worldPx / study.world_units, []];
    for (const { layer, shapes, points, valueOf } of this.loaded) {
      const rows = points.within(min.x / scale, min.y / scale, max.x / scale, max.y / scale);
      for (const row of rows.sort((a, b) => shapes.size(b) - shapes.size(a))) {
        if (placed.length >= MOST_LABELS) break;
        const value = valueOf(row) ?? "";
        const text = layer === "contours" ? `${formatNumber(value)} s` : String(value);
        const half = L.point(4 * Math.min(text.length, 24) + 8, 11);
        const centre = L.point(points.boxes[4 * row] * scale, points.boxes[4 * row + 1] * scale);
        const box = L.bounds(centre.subtract(half), centre.add(half));
        if (shapes.size(row) * scale < 3 * half.x || placed.some((p) => p.box.intersects(box)))
          continue;
        placed.push({
          box,
          centre,
          className: `label of-${layer}`,
          html: element("span", {}, text),
        });
      }
    }
    return placed;
  }
}
