// Lines, markers and hatching from the shared legends, for the map and its keys alike.

// Finer than a screen's 3.8 would be faint: a printed hairline is under one pixel.
const PX_PER_MM = 5;
const SWATCH = { width: 22, height: 14 };

function useStroke(context, stroke) {
  context.strokeStyle = stroke.colour;
  context.lineWidth = stroke.width_mm * PX_PER_MM;
  context.lineJoin = "round";
  context.setLineDash(stroke.dashes_mm.map((length) => length * PX_PER_MM));
}

// Each corner's distance from the centre, clockwise from the top.
const MARKER_CORNERS = {
  triangle: Array(3).fill(1.3),
  square: Array(4).fill(1.15),
  diamond: Array(4).fill(1.2),
  circle: Array(16).fill(0.95),
  star: Array(5).fill([1.9, 0.8]).flat(),
  cross: Array(4).fill([0.5, 2]).flat(),
};

function siteMarker(source) {
  return { shape: study.style.source_shapes[source], colour: study.style.source_colours[source] };
}

function layerMarker(layer) {
  if (layer === "excluded_sites") return { shape: "cross", colour: study.style.excluded_colour };
  return { shape: "star", colour: study.style.suggestion_colour };
}

function drawMarker(context, { shape, colour }, x, y, radius) {
  const corners = MARKER_CORNERS[shape];
  context.beginPath();
  corners.forEach((reach, i) => {
    const angle = (2 * Math.PI * (shape === "square" ? i + 0.5 : i)) / corners.length;
    context.lineTo(x + radius * reach * Math.sin(angle), y - radius * reach * Math.cos(angle));
  });
  context.closePath();
  context.lineJoin = "round";
  context.lineWidth = radius / 2;
  context.strokeStyle = study.style.halo_colour;
  context.stroke();
  context.fillStyle = colour;
  context.fill();
}

/** Hatches a tile's square. The spacing divides it, so that the lines run on into the next. */
function drawHatching(context) {
  const lines = Math.round(TILE_PX / (study.style.hatch_spacing_mm * PX_PER_MM * Math.SQRT2));
  useStroke(context, study.style.strokes.unsupported);
  context.beginPath();
  for (let i = 0; i <= 2 * lines; i++) {
    context.moveTo((i * TILE_PX) / lines + 1, -1);
    context.lineTo(-1, (i * TILE_PX) / lines + 1);
  }
  context.stroke();
}

function drawDots(context) {
  const step = TILE_PX / 24;
  context.fillStyle = study.style.strokes.unsupported.colour;
  for (let x = step / 3; x < TILE_PX; x += step) {
    for (let y = step / 3; y < TILE_PX; y += step) context.fillRect(x, y, 2, 2);
  }
}

function swatch(draw, framed = false) {
  const size = { width: 2 * SWATCH.width, height: 2 * SWATCH.height };
  const canvas = element("canvas", { ...size, class: framed ? "swatch framed" : "swatch" });
  const context = canvas.getContext("2d");
  context.scale(2, 2);
  draw(context);
  return canvas;
}

function colourSwatch(colour) {
  return element("i", { class: "swatch framed", style: `background: ${colour}` });
}

function lineSwatch(layer) {
  return swatch((context) => {
    useStroke(context, study.style.strokes[layer]);
    context.moveTo(0, SWATCH.height / 2);
    context.lineTo(SWATCH.width, SWATCH.height / 2);
    context.stroke();
  });
}

function markerSwatch(marker) {
  return swatch((context) => drawMarker(context, marker, SWATCH.width / 2, SWATCH.height / 2, 4));
}
