// What the map shows now, and what lies under a click.

const MOST_ZOOM = 21;
const CLOSE_ZOOM = 18;
// From the bottom up. Buildings come first because their dots replace whatever is on the tile.
const OVERLAYS = [
  "buildings",
  "contours",
  "zones",
  "districts",
  "geology",
  "map_area",
  "faults",
  "sites",
  "excluded_sites",
  "survey_suggestions",
];
const MARKER_LAYERS = ["survey_suggestions", "excluded_sites", "sites"];
const FIRST_SHOWN = ["buildings", "districts", "map_area", "faults", "sites"];
// Percent. Buildings stand out on paler ground.
const OPACITY = { alone: 100, underBuildings: 65, overStreets: 50 };

function mapNamed(name) {
  return study.maps.find((each) => each.name === name);
}

/** What the page shows to a reader who has chosen nothing. `hidden` are codes of the `look`. */
function plainState() {
  return {
    map: study.first_map,
    layers: FIRST_SHOWN.filter((layer) => study.layers[layer]),
    look: Object.keys(study.looks)[0],
    hidden: [],
    opacity: study.layers.buildings ? OPACITY.underBuildings : OPACITY.alone,
  };
}

class View {
  /** `position` is as `moveTo` takes it. */
  constructor(map, state, position) {
    Object.assign(this, { map, state, followers: [], streets: null });
    this.sizeWorld();
    this.moveTo(position);
    map.setMinZoom(Math.max(this.home[1] - 4, 1)).setMaxZoom(MOST_ZOOM);
    const queue = new TileQueue(map.getContainer());
    // Two layers, not one for each overlay: the browser moves few canvases far more smoothly.
    const painted = (zIndex, painters) =>
      new PaintedLayer({ queue, painters, zIndex, crs: map.options.crs }).addTo(map);
    this.ground = painted(1, () => {
      const shown = mapNamed(this.state.map);
      return shown ? [(shown.layer ? areaPainter : rasterPainter)(shown)] : [];
    });
    this.overlays = painted(2, () => this.state.layers.map((layer) => this.painterOf(layer)));
    this.labels = new Labels(map, (layer) =>
      [...this.state.layers, mapNamed(this.state.map)?.layer].includes(layer),
    );
    this.follow(({ opacity }) => {
      this.ground.setOpacity(opacity / 100);
      document.body.style.setProperty("--raster-opacity", opacity / 100);
      this.labels.place();
    });
  }

  /** Tiles are sharp at whole zooms only, so the world is sized for the study to fit one. */
  sizeWorld() {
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
  }

  get worldPx() {
    return this.map.options.crs.scale(this.map.getZoom());
  }

  /** The centre, and the zoom as street maps count it; null while the whole study is shown. */
  get position() {
    const { map, home } = this;
    const offsetPx = map.project(map.getCenter()).distanceTo(map.project(home[0]));
    if (map.getZoom() === home[1] && offsetPx < 2) return null;
    return { centre: toWorld(map.getCenter()), zoom: Math.log2(this.worldPx / TILE_PX) };
  }

  moveTo(position) {
    const zoom = position && Math.round(this.map.options.crs.zoom(TILE_PX * 2 ** position.zoom));
    const target = position ? [toLatLng(position.centre), zoom] : this.home;
    this.map.setView(...target, { reset: true });
  }

  /** Calls `follower` with the state, now and after each change. */
  follow(follower) {
    this.followers.push(follower);
    follower(this.state);
  }

  set(changes) {
    const differs = (key) => key in changes && String(changes[key]) !== String(this.state[key]);
    const [isNewGround, isNewOverlay] = [
      differs("map"),
      ["layers", "look", "hidden"].some(differs),
    ];
    this.state = { ...this.state, ...changes };
    if (isNewGround) this.ground.repaint();
    if (isNewOverlay) this.overlays.repaint();
    for (const follower of this.followers) follower(this.state);
  }

  painterOf(layer) {
    if (layer === "buildings") return buildingPainter(this.state.look, this.state.hidden);
    return MARKER_LAYERS.includes(layer) ? markerPainter(layer) : linePainter(layer);
  }

  /** The visible markers and buildings at a world point, as `{layer, row}`. */
  async featuresAt(point) {
    const { layers, look, hidden } = this.state;
    const reach = (matchMedia("(pointer: coarse)").matches ? 12 : 6) / this.worldPx;
    const found = [];
    for (const layer of MARKER_LAYERS.filter((name) => layers.includes(name))) {
      const rows = (await shapesOf(layer)).pointsNear(point, reach);
      found.push(...rows.map((row) => ({ layer, row })));
    }
    if (!layers.includes("buildings")) return found;
    const [shapes, grades] = await Promise.all([shapesOf("buildings"), loadGrades(look)]);
    const codes = codesOf(look);
    const isShown = (row) => !hidden.includes(codes[grades[row]]);
    const rows = new Set([
      ...shapes.at(point).filter(isShown),
      ...shapes.pointsNear(point, reach, isShown),
    ]);
    return [...found, ...[...rows].map((row) => ({ layer: "buildings", row }))];
  }

  /** Goes close to a box of world points, as far as keeps it within `area` of the screen. */
  fit(box, area = L.bounds([0, 0], this.map.getSize())) {
    const { crs } = this.map.options;
    const [room, size] = [area.getSize(), box.getSize()];
    const fits = crs.zoom(Math.min(room.x / size.x, room.y / size.y) / 1.1);
    const zoom = Math.max(Math.min(Math.floor(fits), CLOSE_ZOOM), this.map.getMinZoom());
    const shift = this.map.getSize().divideBy(2).subtract(area.getCenter());
    const centre = box.getCenter().add(shift.divideBy(crs.scale(zoom)));
    this.map.setView(toLatLng(centre), zoom, { animate: false });
  }
}
