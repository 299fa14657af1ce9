// A borehole's log and a cone's trace.

// A refusal is drawn at the count at which the test is stopped.
const REFUSAL_BLOWS = 50;

/** A chart against depth, with the water table if the hole met it. `marksOn` gets the axis. */
function depthChart(name, title, largest, site, deepestM, marksOn) {
  const { left, right, top, bottom } = CHART;
  const across = linearAxis(title, largest, left, right);
  const depth = linearAxis(say("webmap.depth"), Math.max(deepestM, 1), top, bottom);
  const marks = marksOn(across);
  const waterM = Math.max(site.water_depth_m ?? Infinity, 0);
  const isWet = !site.water_is_lower_bound && waterM <= depth.end;
  if (isWet) marks.push(["polyline", "water", [0, across.end].map((x) => [x, waterM])]);
  return [chart(name, across, depth, marks), isWet && paragraph(say("webmap.water_key"), "quiet")];
}

function blowsText({ blows, penetration_mm: penetration, refusal }) {
  if (blows !== null && penetration !== null)
    return `${formatNumber(blows)}/${formatNumber(penetration / 10, ".3g")}`;
  return refusal ? "R" : blows !== null && formatNumber(blows);
}

function boreholeLog(site, intervals, tests) {
  if (!intervals.length && !tests.length) return null;
  const colours = study.style.lithology_colours;
  const counted = tests.filter((test) => test.refusal || test.blows !== null);
  const blowsOf = (test) => (test.refusal ? Math.max(test.blows, REFUSAL_BLOWS) : test.blows);
  const depthsM = [...intervals.map((each) => each.bottom_m), ...tests.map((t) => t.depth_m)];
  const marksOn = ({ end }) => [
    ...intervals.map(({ top_m: top, bottom_m: bottom, kind }) => {
      const corners = [[0, top], [end, top], [end, bottom], [0, bottom]]; // prettier-ignore
      return ["polygon", "ground", corners, { fill: colours[kind] }];
    }),
    ...counted.map((test) => [
      "polyline",
      test.refusal ? "blows refusal" : "blows",
      [0, blowsOf(test)].map((x) => [x, test.depth_m]),
    ]),
  ];
  const largest = Math.max(REFUSAL_BLOWS, ...counted.map(blowsOf));
  const deepestM = Math.max(site.hole_depth_m ?? 0, ...depthsM);
  const described = intervals.map((each) => [
    `${formatNumber(each.top_m)}–${formatNumber(each.bottom_m)}`,
    keyed(colours[each.kind], each.description || say(`lithology.${each.kind}`)),
  ]);
  const results = tests.map((test) => [formatNumber(test.depth_m), blowsText(test), test.soil]);
  const testTitles = [say("webmap.depth"), say("log.blows"), say("log.description")];
  return [
    depthChart(say("webmap.log"), say("log.blows"), largest, site, deepestM, marksOn),
    tests.some((test) => test.refusal) && paragraph(say("webmap.refusal_key"), "quiet"),
    described.length > 0 &&
      listTable("log", [say("webmap.depth"), say("log.description")], described),
    tests.length > 0 && folded(say("layer.spt"), listTable("log", testTitles, results)),
  ];
}

function coneTraces(site, readings) {
  const traces = [
    [say("log.tip"), "qc_kpa", 1000],
    [say("log.sleeve"), "fs_kpa", 1],
  ];
  const charts = traces.map(([title, column, perUnit]) => {
    const points = readings
      .filter((reading) => reading[column] !== null)
      .map((reading) => [Math.max(reading[column], 0) / perUnit, reading.depth_m]);
    const largest = Math.max(...points.map(([value]) => value));
    const marksOn = () => [["polyline", "trace", points]];
    return largest > 0 && depthChart(title, title, largest, site, readings.at(-1).depth_m, marksOn);
  });
  // The note on the water is said once, under the last.
  return charts.filter(Boolean).map((each, i, all) => (i < all.length - 1 ? each[0] : each));
}
