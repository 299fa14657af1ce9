// What the study says of one place, as plain data under the key names of `query --json`.

function rasterNamed(name) {
  return study.rasters.find((raster) => raster.name === name);
}

/** The rows of a layer that cover a world point. */
async function rowsAt(layer, point) {
  if (!study.layers[layer]) return [];
  return Promise.all((await shapesOf(layer)).at(point).map((row) => readRow(layer, row)));
}

async function rasterValues(cell) {
  const entries = study.rasters
    .filter((raster) => raster.values)
    .map(async ({ name, values, class_names: classNames }) => {
      const value = await valueAt(values, cell);
      return [name, classNames.length && value ? classNames[value - 1] : value];
    });
  return Object.fromEntries(await Promise.all(entries));
}

/** Null off the period map. */
async function answerAt(point) {
  const cell = cellAt(point);
  if (cell < 0) return null;
  const [rasters, [zone], [unit], drafts, unsupported] = await Promise.all([
    rasterValues(cell),
    ...["zones", "geology", "suitability", "unsupported"].map((layer) => rowsAt(layer, point)),
  ]);
  if ((rasters[study.base_map] ?? rasters.ground_conditions ?? null) === null) return null;
  const far = new Set(unsupported.map((row) => row.raster));
  const maps = {
    supported: !far.has(study.base_map) && rasters[study.base_map] !== null,
    caveat: study.caveat,
    rasters,
    unsupported_rasters: study.rasters.filter((r) => far.has(r.origin)).map((r) => r.name),
    geology_unit: unit?.unit ?? null,
    unsampled_unit: unit?.period_sites === 0 ? unit.unit : null,
    liquefaction_status: rasters.liquefaction_status ?? null,
    liquefaction_missing: rasters.liquefaction_missing ?? null,
    suitability_codes: drafts.at(-1)?.codes ?? null,
    suitability_reason: drafts.at(-1)?.reason ?? null,
    zone_id: zone?.zone_id ?? null,
    zone_advice: zone?.advice ?? null,
  };
  if (!rasters.period) return { ...maps, site_period_s: null };
  const periods = groundPeriods(rasters);
  const ground = {
    ...maps,
    site_period_s: rasters.period,
    site_sigma_ln: rasters.period_sigma,
    ground_periods: periods,
    period_is_lower_bound: periods.some((each) => each.is_lower_bound),
    no_amplification: rasters.no_amplification === 1,
  };
  return {
    ...ground,
    laws: study.laws.map((name) => ({
      ...lawAnswer(name, ground),
      ...(study.actions && actionAdvice(ground, name)),
    })),
  };
}

/** The action at each height that matters, as runs of counts with the same reasons. */
function heightRuns(place, law) {
  const { causes } = study.actions;
  const runs = [];
  decideEveryHeight(screenedGround(place), law).forEach(({ cause, own, ratio }, index) => {
    // Once a test has cleared the ground, what the height itself needs is left.
    const awaitsTest = cause !== own && causes[cause] === "measure";
    const reasons = (awaitsTest ? [cause, own] : [cause]).filter((each) => causes[each] !== "none");
    if (runs.at(-1)?.reasons.join() !== reasons.join())
      runs.push({ first: index + 1, action: causes[cause], reasons, ratio });
    Object.assign(runs.at(-1), { last: index + 1, ratio: Math.max(runs.at(-1).ratio, ratio) });
  });
  return runs;
}
