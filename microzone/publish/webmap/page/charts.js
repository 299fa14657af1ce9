// Small charts, and among them a site's Vs profile and H/V curve.

const CHART = { width: 320, height: 210, left: 44, right: 302, top: 10, bottom: 170 };

/** An axis from 0 to a round number that takes in `largest`. */
function linearAxis(title, largest, from, to) {
  const decade = 10 ** Math.floor(Math.log10(largest / 5));
  const step = decade * [1, 2, 5, 10].find((factor) => largest / (factor * decade) <= 5);
  const ticks = Array.from({ length: Math.ceil(largest / step) + 1 }, (_, i) => i * step);
  const end = ticks.at(-1);
  return { title, ticks, end, at: (value) => from + ((to - from) * value) / end };
}

function logAxis(title, least, largest, from, to) {
  const decades = [0.01, 0.1, 1, 10, 100];
  const ticks = decades.flatMap((decade) => [decade, 2 * decade, 5 * decade]);
  const at = (value) => from + ((to - from) * Math.log(value / least)) / Math.log(largest / least);
  return { title, ticks: ticks.filter((tick) => tick >= least && tick <= largest), at };
}

/** `marks` are `[tag, class, points, attributes]`, with points in the axes' units. */
function chart(name, across, up, marks) {
  const { width, height, left, right, top, bottom } = CHART;
  const rule = (x1, y1, x2, y2) => svgElement("line", { x1, y1, x2, y2, class: "rule" });
  const text = (words, x, y, more) => svgElement("text", { x, y, ...more }, words);
  const draw = ([tag, kind, points, attributes]) => {
    const placed = points.map(([x, y]) => `${across.at(x)},${up.at(y)}`);
    return svgElement(tag, { class: kind, points: placed.join(" "), ...attributes });
  };
  return svgElement(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name },
    marks.filter(([, kind]) => kind === "ground").map(draw),
    across.ticks.map((tick) => [
      rule(across.at(tick), top, across.at(tick), bottom),
      text(formatNumber(tick, "g"), across.at(tick), bottom + 15),
    ]),
    up.ticks.map((tick) => [
      rule(left, up.at(tick), right, up.at(tick)),
      text(formatNumber(tick, "g"), left - 5, up.at(tick) + 4, { class: "end" }),
    ]),
    text(across.title, (left + right) / 2, height - 6),
    text(up.title, -(top + bottom) / 2, 11, { transform: "rotate(-90)" }),
    marks.filter(([, kind]) => kind !== "ground").map(draw),
  );
}

function profileChart(layers) {
  const { left, right, top, bottom } = CHART;
  const last = layers.at(-1);
  const fastest = Math.max(...layers.map((layer) => layer.vs_m_s));
  const speed = linearAxis(columnOf("soil_layers", "vs_m_s").title, fastest, left, right);
  const depth = linearAxis(
    say("webmap.depth"),
    last.bottom_m ?? (1.2 * last.top_m || 30),
    top,
    bottom,
  );
  const steps = layers.flatMap((layer) => [
    [layer.vs_m_s, layer.top_m],
    [layer.vs_m_s, layer.bottom_m ?? layer.top_m],
  ]);
  const marks = [["polyline", "curve", steps]];
  if (last.bottom_m === null) {
    marks.push(["polyline", "curve assumed", [steps.at(-1), [last.vs_m_s, depth.end]]]);
  }
  return chart(say("webmap.profile"), speed, depth, marks);
}

function curveChart(samples, periodS) {
  const { left, right, top, bottom } = CHART;
  const line = (sigmas) =>
    samples.map((s) => [s.frequency_hz, s.amplitude * Math.exp(sigmas * (s.sigma_ln ?? 0))]);
  const [lowest, highest] = [samples[0].frequency_hz, samples.at(-1).frequency_hz];
  const title = (name) => columnOf("hv_curves", name).title;
  const tallest = Math.max(...line(1).map(([, amplitude]) => amplitude));
  const amplitude = linearAxis(title("amplitude"), tallest, bottom, top);
  const marks = [
    ["polygon", "spread", [...line(1), ...line(-1).reverse()]],
    ["polyline", "curve", line(0)],
  ];
  if (periodS)
    marks.push([
      "polyline",
      "peak",
      [
        [1 / periodS, 0],
        [1 / periodS, amplitude.end],
      ],
    ]);
  const frequency = logAxis(title("frequency_hz"), lowest, highest, left, right);
  return chart(say("webmap.curve"), frequency, amplitude, marks);
}
