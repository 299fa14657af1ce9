// The geometries that shapes.py packed, in flat arrays of whole world units.

class Shapes {
  static async read(packed) {
    const keys = ["rings", "corners", "first_x", "first_y", "step_x", "step_y"];
    const arrays = await Promise.all(keys.map((key) => readIntegers(packed[key])));
    return new Shapes(packed, ...arrays);
  }

  constructor({ closed, grain }, rings, corners, firstX, firstY, stepX, stepY) {
    const count = (this.count = rings.length);
    const firstRing = (this.firstRing = new Int32Array(count + 1));
    const firstCorner = (this.firstCorner = new Int32Array(corners.length + 1));
    const xs = (this.xs = new Int32Array(corners.length + stepX.length));
    const ys = (this.ys = new Int32Array(xs.length));
    // West, north, east and south of each shape; inside out where there is no geometry.
    const boxes = (this.boxes = new Int32Array(4 * count));
    this.closed = closed;
    let [ring, corner, step] = [0, 0, 0];
    for (let shape = 0; shape < count; shape++) {
      let west = 2 ** 31 - 1,
        north = west,
        east = -west,
        south = -west;
      for (const end = ring + rings[shape]; ring < end; ring++) {
        for (let i = 0; i < corners[ring]; i++, corner++) {
          const x = (xs[corner] = i ? xs[corner - 1] + grain * stepX[step] : grain * firstX[ring]);
          const y = (ys[corner] = i
            ? ys[corner - 1] + grain * stepY[step++]
            : grain * firstY[ring]);
          if (x < west) west = x;
          if (x > east) east = x;
          if (y < north) north = y;
          if (y > south) south = y;
        }
        firstCorner[ring + 1] = corner;
      }
      firstRing[shape + 1] = ring;
      boxes[4 * shape] = west;
      boxes[4 * shape + 1] = north;
      boxes[4 * shape + 2] = east;
      boxes[4 * shape + 3] = south;
    }
  }

  /** The shapes whose boxes meet this one. A plain scan of a million takes a few milliseconds. */
  within(west, north, east, south) {
    const { boxes } = this;
    const found = [];
    for (let i = 0; i < boxes.length; i += 4) {
      if (
        boxes[i] <= east &&
        boxes[i + 2] >= west &&
        boxes[i + 1] <= south &&
        boxes[i + 3] >= north
      ) {
        found.push(i / 4);
      }
    }
    return found;
  }

  /** The longer side of a shape's box: 0 for a point, negative without a geometry. */
  size(shape) {
    const { boxes } = this;
    const i = 4 * shape;
    return Math.max(boxes[i + 2] - boxes[i], boxes[i + 3] - boxes[i + 1]);
  }

  /** A shape's box, between world points. */
  bounds(shape) {
    const box = [...this.boxes.subarray(4 * shape, 4 * shape + 4)].map(
      (u) => u / study.world_units,
    );
    return L.bounds(box.slice(0, 2), box.slice(2));
  }

  /** Where a shape's outlines and holes cross a parallel. */
  crossings(shape, y) {
    const { xs, ys, firstRing, firstCorner } = this;
    const found = [];
    for (let ring = firstRing[shape]; ring < firstRing[shape + 1]; ring++) {
      const end = firstCorner[ring + 1];
      for (let a = end - 1, b = firstCorner[ring]; b < end; a = b++) {
        if (ys[a] > y !== ys[b] > y) {
          found.push(xs[a] + ((xs[b] - xs[a]) * (y - ys[a])) / (ys[b] - ys[a]));
        }
      }
    }
    return found;
  }

  /** The shapes that cover a world point. */
  at(point) {
    const [x, y] = [point.x * study.world_units, point.y * study.world_units];
    const covers = (shape) => this.crossings(shape, y).filter((edge) => edge > x).length % 2;
    return this.within(x, y, x, y).filter(covers);
  }

  /** The shapes without an area that are nearest to a world point, if they are within `reach`. */
  pointsNear(point, reach, accepts = () => true) {
    const [x, y, r] = [point.x, point.y, reach].map((world) => world * study.world_units);
    const distance = (shape) => {
      let least = Infinity;
      for (let ring = this.firstRing[shape]; ring < this.firstRing[shape + 1]; ring++) {
        const first = this.firstCorner[ring];
        if (this.firstCorner[ring + 1] - first > 2) continue;
        least = Math.min(least, Math.hypot(this.xs[first] - x, this.ys[first] - y));
      }
      return least;
    };
    const near = this.within(x - r, y - r, x + r, y + r).filter(accepts);
    const nearest = near.reduce((least, shape) => Math.min(least, distance(shape)), r);
    return near.filter((shape) => distance(shape) <= nearest);
  }

  /** A world point on a shape: its middle if it covers that. Null without a geometry. */
  pointOn(shape) {
    if (this.size(shape) < 0) return null;
    const [west, north, east, south] = this.boxes.subarray(4 * shape, 4 * shape + 4);
    let [x, y] = [(west + east) / 2, (north + south) / 2];
    const edges = this.crossings(shape, y).sort((a, b) => a - b);
    if (!edges.length) {
      const first = this.firstCorner[this.firstRing[shape]];
      [x, y] = [this.xs[first], this.ys[first]];
    } else if (edges.filter((edge) => edge > x).length % 2 === 0) x = (edges[0] + edges[1]) / 2;
    return { x: x / study.world_units, y: y / study.world_units };
  }

  /** A shape's rings, as Leaflet's positions. */
  latLngs(shape) {
    const rings = [];
    for (let ring = this.firstRing[shape]; ring < this.firstRing[shape + 1]; ring++) {
      const corners = [];
      for (let i = this.firstCorner[ring]; i < this.firstCorner[ring + 1]; i++) {
        corners.push(
          toLatLng({ x: this.xs[i] / study.world_units, y: this.ys[i] / study.world_units }),
        );
      }
      rings.push(corners);
    }
    return rings;
  }

  /** Begins a path of the sides that come near a tile: dashing a whole outline can take seconds. */
  traceSides(shape, { context, west, north, scale }, marginPx) {
    const { xs, ys, firstRing, firstCorner } = this;
    const misses = (a, b) => Math.max(a, b) < -marginPx || Math.min(a, b) > TILE_PX + marginPx;
    context.beginPath();
    for (let ring = firstRing[shape]; ring < firstRing[shape + 1]; ring++) {
      const [first, end] = [firstCorner[ring], firstCorner[ring + 1]];
      let isPenDown = false;
      for (let a = this.closed ? end - 1 : first, b = first; b < end; a = b++) {
        const [ax, ay] = [(xs[a] - west) * scale, (ys[a] - north) * scale];
        const [bx, by] = [(xs[b] - west) * scale, (ys[b] - north) * scale];
        const isNear = !misses(ax, bx) && !misses(ay, by);
        if (isNear && !isPenDown) context.moveTo(ax, ay);
        if (isNear) context.lineTo(bx, by);
        isPenDown = isNear;
      }
    }
  }

  /** Begins a path round a shape on a tile. A lone point becomes a circle. */
  trace(shape, { context, west, north, scale }, pointRadius = 0) {
    const { xs, ys, firstRing, firstCorner } = this;
    context.beginPath();
    for (let ring = firstRing[shape]; ring < firstRing[shape + 1]; ring++) {
      const [first, end] = [firstCorner[ring], firstCorner[ring + 1]];
      const [x, y] = [(xs[first] - west) * scale, (ys[first] - north) * scale];
      context.moveTo(end - first > 1 ? x : x + pointRadius, y);
      if (end - first === 1) context.arc(x, y, pointRadius, 0, 2 * Math.PI);
      for (let i = first + 1; i < end; i++) {
        context.lineTo((xs[i] - west) * scale, (ys[i] - north) * scale);
      }
      context.closePath();
    }
  }
}

const shapesOf = remembered((layer) => Shapes.read(study.layers[layer].shapes));
