// Names of districts and zones, and contours' periods, wherever there is room for them.

const LABEL_COLUMNS = { districts: "district_name", zones: "zone_id", contours: "period_s" };
const MOST_LABELS = 150;

const loadLabels = remembered((layer) =>
  Promise.all([
    shapesOf(layer),
    Shapes.read(study.layers[layer].label_points),
    openColumn(layer, LABEL_COLUMNS[layer]),
  ]),
);

class Labels {
  constructor(map, isShown) {
    Object.assign(this, { map, isShown, group: L.layerGroup().addTo(map) });
    map.on("moveend", () => this.place());
  }

  async place() {
    const layers = Object.keys(LABEL_COLUMNS).filter((layer) => study.layers[layer]);
    const loaded = await Promise.all(layers.map(loadLabels));
    const taken = [];
    this.group.clearLayers();
    layers.forEach((layer, i) => this.isShown(layer) && this.placeLayer(layer, loaded[i], taken));
  }

  placeLayer(layer, [shapes, points, valueOf], taken) {
    const { map } = this;
    const scale = map.options.crs.scale(map.getZoom()) / study.world_units;
    const { min, max } = map.getPixelBounds();
    const rows = points.within(min.x / scale, min.y / scale, max.x / scale, max.y / scale);
    for (const row of rows.sort((a, b) => shapes.size(b) - shapes.size(a))) {
      if (taken.length >= MOST_LABELS) return;
      const value = valueOf(row) ?? "";
      const text = layer === "contours" ? `${formatNumber(value)} s` : String(value);
      const half = L.point(4 * Math.min(text.length, 24) + 8, 11);
      const centre = L.point(points.boxes[4 * row] * scale, points.boxes[4 * row + 1] * scale);
      const box = L.bounds(centre.subtract(half), centre.add(half));
      if (shapes.size(row) * scale < 3 * half.x || taken.some((other) => other.intersects(box))) {
        continue;
      }
      taken.push(box);
      const html = element("span", {}, text);
      const icon = L.divIcon({ html, className: `label ${layer}`, iconSize: [0, 0] });
      const options = { icon, interactive: false, keyboard: false };
      this.group.addLayer(L.marker(toLatLng(points.pointOn(row)), options));
    }
  }
}
