// Places. A world point {x, y} is in Web Mercator, from 0 to 1; projection.py fitted the
// polynomials that take it to the study's CRS, and so to the cell that `query` reads.

function toWorld({ lat, lng }) {
  const y = 0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI);
  const x = 0.5 + lng / 360;
  return { x: x - Math.round(x - study.projection.centre[0]), y };
}

function toLatLng({ x, y }) {
  return L.latLng((Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI, 360 * x - 180);
}

/** To the six decimals that are shown and shared, so that `query` reads the same cell for them. */
function rounded(point) {
  const { lat, lng } = toLatLng(point).wrap();
  return toWorld({ lat: Number(lat.toFixed(6)), lng: Number(lng.toFixed(6)) });
}

function positionText(point) {
  const { lat: latitude, lng: longitude } = toLatLng(point).wrap();
  return say("answer.place", { longitude, latitude });
}

/** The box of the study's grid, between world points. */
function studyBounds() {
  const [centre, reach] = [study.projection.centre, study.projection.reach].map((p) => L.point(p));
  return L.bounds(centre.subtract(reach), centre.add(reach));
}

function polynomial(coefficients, t) {
  let sum = 0;
  for (let i = coefficients.length - 1; i >= 0; i--) sum = sum * t + coefficients[i];
  return sum;
}

/** The polynomials' argument on an axis (0 for x, 1 for y). They hold from -1 to 1. */
function fitted(world, axis) {
  return (world - study.projection.centre[axis]) / study.projection.reach[axis];
}

/** Easting and northing along one parallel, as polynomials in `fitted(x, 0)`. */
function alongParallel(y) {
  const { easting, northing } = study.projection;
  return [easting, northing].map((rows) => rows.map((row) => polynomial(row, fitted(y, 1))));
}

/** The index of the cell at `u` along a parallel; -1 off the grid. */
function cellAlong(parallel, u) {
  const { grid } = study;
  const column = Math.floor((polynomial(parallel[0], u) - grid.west) / grid.cell_width_m);
  const row = Math.floor((grid.north - polynomial(parallel[1], u)) / grid.cell_height_m);
  const inside = column >= 0 && column < grid.columns && row >= 0 && row < grid.rows;
  return inside ? row * grid.columns + column : -1;
}

function cellAt({ x, y }) {
  const isFitted = Math.abs(fitted(x, 0)) <= 1 && Math.abs(fitted(y, 1)) <= 1;
  return isFitted ? cellAlong(alongParallel(y), fitted(x, 0)) : -1;
}

/** The world point of an easting and northing, by Newton's method; null off the grid. */
function fromStudyCrs(easting, northing) {
  const { west, north, rows, columns, cell_width_m: width, cell_height_m: height } = study.grid;
  const [across, down] = [(easting - west) / width, (north - northing) / height];
  if (!(across >= 0 && across < columns && down >= 0 && down < rows)) return null;
  const metres = (x, y) => alongParallel(y).map((along) => polynomial(along, fitted(x, 0)));
  const step = 1e-8;
  let [x, y] = study.projection.centre;
  for (let pass = 0; pass < 8; pass++) {
    const [e, n] = metres(x, y);
    const [ex, nx] = metres(x + step, y);
    const [ey, ny] = metres(x, y + step);
    const scale = step / ((ex - e) * (ny - n) - (ey - e) * (nx - n));
    x += ((easting - e) * (ny - n) - (northing - n) * (ey - e)) * scale;
    y += ((northing - n) * (ex - e) - (easting - e) * (nx - n)) * scale;
  }
  return { x, y };
}
