// Canvas tiles, painted a few at a time between frames so that the map never stops moving.

const TILE_PX = 256;
const SLICE_MS = 10;

class TileQueue {
  /** `container` is marked `aria-busy` while any tile is waiting. */
  constructor(container) {
    this.container = container;
    this.jobs = [];
    this.waiting = 0;
    // Unlike a timer, a message is not delayed when the tab is hidden or timers nest.
    this.channel = new MessageChannel();
    this.channel.port1.onmessage = () => this.work();
  }

  async add(painter, job) {
    this.count(1);
    const paint = await painter;
    if (this.jobs.push(() => job(paint)) === 1) this.channel.port2.postMessage(null);
  }

  work() {
    const deadline = performance.now() + SLICE_MS;
    while (this.jobs.length && performance.now() < deadline) {
      this.jobs.shift()();
      this.count(-1);
    }
    if (this.jobs.length) this.channel.port2.postMessage(null);
  }

  count(change) {
    this.waiting += change;
    this.container.setAttribute("aria-busy", this.waiting > 0);
  }
}

/** A layer whose `painter()` promises a function that paints one tile. */
const PaintedLayer = L.GridLayer.extend({
  options: { noWrap: true, updateWhenIdle: false, updateWhenZooming: false, keepBuffer: 1 },

  createTile(coords, done) {
    const canvas = element("canvas");
    const worldPx = this._map.options.crs.scale(coords.z);
    this.options.queue.add(this.options.painter(), (paint) => {
      if (!canvas.isConnected) return;
      paint(openTile(canvas, coords, worldPx));
      done(null, canvas);
    });
    return canvas;
  },
});

/** `west` and `north` are in world units, and `scale` is CSS pixels to the unit. */
function openTile(canvas, coords, worldPx) {
  const side = Math.round(TILE_PX * Math.min(Math.max(devicePixelRatio, 1), 2));
  canvas.width = canvas.height = side;
  // Drawn by the processor there and then, so that the queue's time slices are real.
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.scale(side / TILE_PX, side / TILE_PX);
  const scale = worldPx / study.world_units;
  const [west, north] = [(coords.x * TILE_PX) / scale, (coords.y * TILE_PX) / scale];
  return { context, side, west, north, scale };
}

function shapesOnTile(shapes, { west, north, scale }, marginPx) {
  const [before, after] = [marginPx / scale, (TILE_PX + marginPx) / scale];
  return shapes.within(west - before, north - before, west + after, north + after);
}

/** Lets `paint` set a tile's device pixels one by one, to values from `pixelColour`. */
function paintPixels({ context, side }, paint) {
  const image = context.createImageData(side, side);
  paint(new Uint32Array(image.data.buffer));
  context.putImageData(image, 0, 0);
}

function pixelColour(hex) {
  const channels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
}
