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

/** A layer whose `painters()` lists promises of functions that paint a tile, bottom first. */
const PaintedLayer = L.GridLayer.extend({
  options: { noWrap: true, updateWhenIdle: false, updateWhenZooming: false, keepBuffer: 2 },

  createTile(coords, done) {
    const canvas = element("canvas");
    canvas.coords = coords;
    this.paint(canvas, () => done(null, canvas));
    return canvas;
  },

  /** Unlike `redraw`, this leaves each tile up until its new picture is ready. */
  repaint() {
    for (const canvas of this.getContainer().querySelectorAll("canvas")) this.paint(canvas);
  },

  paint(canvas, done) {
    const turn = (canvas.turn = Symbol());
    this.options.queue.add(Promise.all(this.options.painters()), (painters) => {
      if (!canvas.isConnected) return;
      if (canvas.turn === turn) {
        const { x, y, z } = canvas.coords;
        const scale = this.options.crs.scale(z) / study.world_units;
        const density = Math.min(Math.max(devicePixelRatio, 1), 2);
        paintTile(openTile(canvas, L.point(x, y).multiplyBy(TILE_PX), scale, density), painters);
        // Printing cannot wait for a promise.
        this.latestPainters = painters;
      }
      done?.();
    });
  },
});

/** `corner` is in CSS pixels, `west` and `north` in world units, and `scale` is their ratio. */
function openTile(canvas, corner, scale, density) {
  const side = Math.round(TILE_PX * density);
  canvas.width = canvas.height = side;
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.scale(side / TILE_PX, side / TILE_PX);
  return { context, side, west: corner.x / scale, north: corner.y / scale, scale };
}

function paintTile(tile, painters) {
  for (const paint of painters) {
    tile.context.save();
    paint(tile);
    tile.context.restore();
  }
  // A canvas puts its drawing off until it is read, which would be outside the queue's time slice.
  tile.context.getImageData(0, 0, 1, 1);
}

function shapesOnTile(shapes, { west, north, scale }, marginPx) {
  const [before, after] = [marginPx / scale, (TILE_PX + marginPx) / scale];
  return shapes.within(west - before, north - before, west + after, north + after);
}

/** Clears a tile, and lets `paint` set its device pixels to values from `pixelColour`. */
function paintPixels({ context, side }, paint) {
  const image = context.createImageData(side, side);
  paint(new Uint32Array(image.data.buffer));
  context.putImageData(image, 0, 0);
}

function pixelColour(hex) {
  const channels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
}
