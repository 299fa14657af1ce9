// What the map shows now, and what lies under a click.

const MOST_ZOOM = 21;
const CLOSE_ZOOM = 18;
// From the bottom up. Buildings come first because their dots replace whatever is on the tile.
const OVERLAYS = [
  "buildings",
  "contours",
  "zones",
  "districts",
  "map_area",
  "sites",
  "survey_suggestions",
];
const MARKER_LAYERS = ["survey_suggestions", "sites"];
const FIRST_SHOWN = ["map_area", "districts", "buildings", "sites"];

class View {
  constructor(map) {
    this.map = map;
    this.rasterName = study.base_map;
    this.shownRisks = new Set(study.resonance.risks);
    this.shownLayers = new Set(FIRST_SHOWN.filter((layer) => study.layers[layer]));
    this.fitStudy();
    const queue = new TileQueue(map.getContainer());
    // Two layers, not one for each overlay: the browser moves few canvases far more smoothly.
    const painted = (zIndex, painters) =>
      new PaintedLayer({ queue, painters, zIndex, crs: map.options.crs }).addTo(map);
    this.raster = painted(1, () => (this.rasterName ? [rasterPainter(this.rasterName)] : []));
    this.overlays = painted(2, () =>
      OVERLAYS.filter((layer) => this.isShown(layer)).map((layer) => this.painterOf(layer)),
    );
    this.labels = new Labels(map, (layer) => this.isShown(layer));
    this.legend = new Legend(this);
    this.labels.place();
    this.legend.update();
  }

  /** Tiles are sharp at whole zooms only, so the world is sized for the study to fit one. */
  fitStudy() {
    const { map } = this;
    const { centre, reach } = study.projection;
    const { x: width, y: height } = map.getSize();
    const worldPx = Math.min(Math.max(width, 200) / reach[0], Math.max(height, 200) / reach[1]) / 2;
    const zoom = Math.round(Math.log2(worldPx / TILE_PX));
    const unit = Math.floor(worldPx / 2 ** zoom);
    map.options.crs = L.extend({}, L.CRS.EPSG3857, {
      scale: (level) => unit * 2 ** level,
      zoom: (scale) => Math.log2(scale / unit),
    });
    this.home = [toLatLng({ x: centre[0], y: centre[1] }), Math.min(zoom, MOST_ZOOM)];
    map.setView(...this.home, { reset: true });
    map.setMinZoom(Math.max(this.home[1] - 4, 1)).setMaxZoom(MOST_ZOOM);
  }

  painterOf(layer) {
    if (layer === "buildings") return buildingPainter(this.shownRisks);
    return MARKER_LAYERS.includes(layer) ? markerPainter(layer) : linePainter(layer);
  }

  isShown(layer) {
    return this.shownLayers.has(layer);
  }

  showRaster(name) {
    this.rasterName = name;
    this.raster.repaint();
    this.legend.update();
  }

  setOpacity(opacity) {
    this.raster.setOpacity(opacity);
    document.body.style.setProperty("--raster-opacity", opacity);
  }

  showOverlay(layer, isOn) {
    this.shownLayers[isOn ? "add" : "delete"](layer);
    this.overlays.repaint();
    this.labels.place();
    this.legend.update();
  }

  showRisk(risk, isOn) {
    this.shownRisks[isOn ? "add" : "delete"](risk);
    this.overlays.repaint();
    this.legend.update();
  }

  /** The visible markers and buildings at a world point, as `{layer, row}`. */
  async featuresAt(point) {
    const reachPx = matchMedia("(pointer: coarse)").matches ? 12 : 6;
    const reach = reachPx / this.map.options.crs.scale(this.map.getZoom());
    const found = [];
    for (const layer of MARKER_LAYERS.filter((name) => this.isShown(name))) {
      const rows = (await shapesOf(layer)).pointsNear(point, reach);
      found.push(...rows.map((row) => ({ layer, row })));
    }
    if (!this.isShown("buildings")) return found;
    const { shapes, grades } = await loadBuildings();
    const isShown = (row) => this.shownRisks.has(study.resonance.risks[grades[row]]);
    const rows = new Set([
      ...shapes.at(point).filter(isShown),
      ...shapes.pointsNear(point, reach, isShown),
    ]);
    return [...found, ...[...rows].map((row) => ({ layer: "buildings", row }))];
  }

  /** Goes close to a world point, but no closer than shows `size` world units round it. */
  goTo(point, size = 0) {
    const { x: width, y: height } = this.map.getSize();
    const fits = this.map.options.crs.zoom(
      (Math.min(width, height) * study.world_units) / (1.2 * size),
    );
    this.map.setView(toLatLng(point), Math.min(Math.floor(fits), CLOSE_ZOOM), { animate: false });
  }
}
