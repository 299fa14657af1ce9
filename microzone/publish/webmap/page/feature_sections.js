// The parts of an answer that speak of one building, site, district or suggested point.

function valueText(column, value) {
  if (column.own) return cellText(column, value);
  if (column.name === "probability") return chanceText(value);
  if (column.format === ".0%") return say("webmap.percent", { percent: 100 * value });
  if (column.name === "period_law")
    return value === "measured" ? say("webmap.measured") : lawTitle(value);
  return column.format ? formatNumber(value, column.format) : cellText(column, value);
}

/** The facts of a row, for the columns that `accepts`. A sigma becomes its value's range. */
function factsOf(layer, row, accepts) {
  const columns = study.layers[layer].columns;
  const sigmas = columns.map((column) => column.sigma);
  return columns
    .filter((column) => accepts(column) && !sigmas.includes(column.name))
    .filter((column) => row[column.name] !== null && row[column.name] !== "")
    .map((column) => {
      const [value, sigma] = [row[column.name], column.sigma && row[column.sigma]];
      const range = sigma && rangeText(value, sigma, column.transform);
      return [column.title, valueText(column, value), range];
    });
}

function oursExcept(...names) {
  return (column) => !column.own && !names.includes(column.name);
}

function ownColumns(layer, row, open) {
  const facts = factsOf(layer, row, (column) => column.own);
  return facts.length > 0 && folded(say("webmap.own_columns"), factTable(facts), open);
}

function section(kind, kicker, title, ...content) {
  const heading = element("h2", {}, element("small", {}, kicker), title);
  return element("section", { class: kind }, heading, content);
}

function riskLine(risk) {
  const words = say("webmap.risk", { risk: say(`risk.${risk}`) });
  const key = colourSwatch(study.style.risk_colours[risk]);
  return element("p", { class: "risk", "data-risk": risk }, key, words);
}

/** Nothing for a study from before the actions. */
function actionContent({ action, action_advice: advice }) {
  if (!action) return null;
  const key = colourSwatch(study.style.action_colours[action]);
  const line = element(
    "p",
    { class: "action", "data-action": action },
    key,
    say(`action.${action}`),
  );
  return [line, element("p", {}, advice)];
}

async function buildingSection(index) {
  const row = await readRow("buildings", index);
  // A guess or a stand-in would read as a result, and the mapped period is shown already.
  if (row.risk === "unknown" || row.reason.includes(say("reason.probability_unknown")))
    row.probability = null;
  if (row.governing_period === "mapped") row.governing_period_s = null;
  // A lower bound has no upper end to its range.
  if (!row.period_is_lower_bound) row.period_is_lower_bound = null;
  else if (row.governing_period === "fundamental") row.governing_sigma_ln = null;
  const said = ["building_label", "action", "action_advice", "risk", "reason", "interaction_note"];
  return section(
    "building",
    columnOf("buildings", "building_label").title,
    row.building_label,
    actionContent(row),
    riskLine(row.risk),
    element("p", {}, row.reason),
    factTable(factsOf("buildings", row, oursExcept(...said))),
    row.interaction_note && element("p", { class: "quiet" }, row.interaction_note),
    ownColumns("buildings", row, true),
  );
}

function layerTable(layers) {
  const columns = study.layers.soil_layers.columns.filter(({ name }) =>
    layers.some((l) => l[name] !== null && l[name] !== ""),
  );
  const cell = (column, value) => element("td", {}, value !== null && cellText(column, value));
  const rows = layers.map((layer) =>
    element(
      "tr",
      {},
      columns.map((c) => cell(c, layer[c.name])),
    ),
  );
  const header = element(
    "tr",
    {},
    columns.map((c) => element("th", { scope: "col" }, c.title)),
  );
  return element("table", { class: "layers" }, element("tbody", {}, header, rows));
}

async function siteSection(index) {
  const [row, layers, curve] = await Promise.all([
    readRow("sites", index),
    rowsOfSite("soil_layers", index),
    rowsOfSite("hv_curves", index),
  ]);
  const samples = curve.filter((sample) => sample.amplitude !== null);
  const rest = (column) => !column.brief && oursExcept("site_id", "source", "notes")(column);
  return section(
    "site",
    say(`webmap.site.${row.source}`),
    row.site_id,
    factTable(factsOf("sites", row, (column) => column.brief)),
    row.notes && caution(`${columnOf("sites", "notes").title}: ${row.notes}`),
    row.disagrees && caution(say("webmap.disagrees", { around: row.neighbours_period_s })),
    layers.length > 0 && [
      profileChart(layers),
      folded(say("layer.soil_layers"), layerTable(layers)),
    ],
    samples.length > 1
      ? [
          curveChart(samples, row.period_s),
          element("p", { class: "quiet" }, say("webmap.curve_key")),
        ]
      : row.source === "hvsr" && element("p", { class: "quiet" }, say("webmap.no_curve")),
    folded(say("webmap.more"), factTable(factsOf("sites", row, rest))),
  );
}

async function suggestionSection(index) {
  const row = await readRow("survey_suggestions", index);
  const facts = factTable(factsOf("survey_suggestions", row, oursExcept("rank")));
  return section("suggestion", say("layer.survey_suggestions"), String(row.rank), facts);
}

function districtSection(row) {
  const rest = oursExcept("district_name", "advice", "plan_advice");
  return section(
    "district",
    columnOf("districts", "district_name").title,
    row.district_name,
    element("p", {}, say("webmap.whole_district", { advice: row.advice })),
    row.plan_advice &&
      element("p", {}, `${columnOf("districts", "plan_advice").title}: ${row.plan_advice}`),
    folded(say("webmap.more"), factTable(factsOf("districts", row, rest))),
    ownColumns("districts", row, false),
  );
}

const FEATURE_SECTIONS = {
  buildings: buildingSection,
  sites: siteSection,
  survey_suggestions: suggestionSection,
};
