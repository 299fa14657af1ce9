// The cards of one building, site or suggested point.

async function buildingCard(index) {
  const row = await readRow("buildings", index);
  // A guess or a stand-in would read as a result.
  if (row.risk === "unknown" || row.reason.includes(say("reason.probability_unknown")))
    row.probability = null;
  if (restsOnBound(row)) row.period_ratio = null;
  const of = (...names) => factsOf("buildings", row, (column) => names.includes(column.name));
  const own = ["storeys_used", "building_period_s"];
  const compared = ["shaking_ratio", "probability", "period_ratio"];
  const worded = ["building_label", "action", "action_advice", "risk", "reason"];
  const periods = ["governing_period", "governing_period_s", "period_is_lower_bound"];
  const deciding = decidingPeriod(row);
  const said = [...own, ...compared, ...worded, ...periods, "liquefaction_note", "site_period_s"];
  return card(
    "building",
    say("webmap.kind.buildings"),
    row.building_label,
    actionKey(row.action) || riskKey(row.risk),
    concernLine(row.suitability_codes, "webmap.concern_here"),
    paragraph(row.action_advice),
    row.action && element("p", {}, riskKey(row.risk)),
    paragraph(row.reason),
    harmlessMatch(row),
    factTable([...of(...own), deciding, ...of(...compared)]),
    paragraph(row.liquefaction_note, "quiet"),
    moreFacts("buildings", row, oursExcept(...said)),
    ownColumns("buildings", row),
  );
}

function restsOnBound(verdict) {
  return verdict.period_is_lower_bound && verdict.governing_period === "fundamental";
}

/** The fact of the ground's period that a verdict rests on. A lower bound has no upper end. */
function decidingPeriod(verdict) {
  const kind = verdict.governing_period ?? "mapped";
  const period = verdict.governing_period_s ?? verdict.site_period_s;
  const sigma = verdict.governing_period_s ? verdict.governing_sigma_ln : verdict.site_sigma_ln;
  if (!period) return null;
  const isBound = restsOnBound(verdict);
  const remarks = [say(`ground_period.${kind}`), !isBound && sigma && rangeText(period, sigma)];
  const remark = remarks.filter(Boolean).join("; ");
  return [say("field.governing_period"), periodText(period, isBound), remark];
}

function periodText(periodS, isBound) {
  return `${isBound ? "≥ " : ""}${formatNumber(periodS, ".3g")} s`;
}

async function siteCard(index) {
  const tables = ["soil_layers", "hv_curves", "lithology", "spt", "samples", "cone_readings"];
  const [row, layers, curve, intervals, tests, samples, readings] = await Promise.all([
    readRow("sites", index),
    ...tables.map((table) => rowsOwnedBy(table, index)),
  ]);
  // Studies of release 1.1 give a liquefiable hole the class of its Vs30.
  if (row.liquefiable) row.site_class = "ZF";
  // A cone's soils are our own codes, and a log's are the user's words.
  if (row.source === "cpt")
    for (const layer of layers) layer.soil = study.phrases[`lithology.${layer.soil}`] ?? layer.soil;
  const peaks = curve.filter((sample) => sample.amplitude !== null);
  const isFirst = ({ brief, name }) =>
    brief || ["liquefaction_status", "water_depth_m"].includes(name);
  const worded = oursExcept("site_id", "source", "notes", "liquefaction_note");
  const log = [boreholeLog(row, intervals, tests), coneTraces(row, readings)]
    .flat()
    .filter(Boolean);
  const profile = layers.length > 0 && profileChart(layers);
  return card(
    "site",
    say(`webmap.site.${row.source}`),
    row.site_id,
    null,
    factTable(factsOf("sites", row, isFirst)),
    paragraph(row.liquefaction_note, row.liquefiable ? "caution" : "quiet"),
    row.disagrees && caution(say("webmap.disagrees", { around: row.neighbours_period_s })),
    log.length ? log : profile,
    samples.length > 0 && folded(say("layer.samples"), rowsTable("samples", samples)),
    profile &&
      folded(say("layer.soil_layers"), [
        log.length > 0 && profile,
        rowsTable("soil_layers", layers),
      ]),
    peaks.length > 1
      ? [curveChart(peaks, row.period_s), paragraph(say("webmap.curve_key"), "quiet")]
      : row.source === "hvsr" && paragraph(say("webmap.no_curve"), "quiet"),
    row.notes && paragraph(`${columnOf("sites", "notes").title}: ${row.notes}`, "quiet"),
    moreFacts("sites", row, (column) => !isFirst(column) && worded(column)),
  );
}

async function excludedCard(index) {
  const row = await readRow("excluded_sites", index);
  const content = [paragraph(row.reason), paragraph(say("webmap.excluded"))];
  return card("excluded", say("webmap.kind.excluded_sites"), row.site_id, null, content);
}

async function suggestionCard(index) {
  const row = await readRow("survey_suggestions", index);
  const facts = factTable(factsOf("survey_suggestions", row, oursExcept("rank")));
  return card("suggestion", say("layer.survey_suggestions"), String(row.rank), null, facts);
}
