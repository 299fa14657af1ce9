// A row's values in words, and the lines that name an action or a risk.

function valueText(column, value) {
  if (column.own) return cellText(column, value);
  if (column.name.includes("probability")) return chanceText(value);
  if (column.format === ".0%") return shareText(value);
  if (column.name === "period_law")
    return value === "measured" ? say("webmap.measured") : lawTitle(value);
  return column.format ? formatNumber(value, column.format) : cellText(column, value);
}

/** The facts of a row, for the columns that `accepts`. A sigma becomes its value's range. */
function factsOf(layer, row, accepts) {
  const columns = study.layers[layer].columns;
  const qualifiers = columns.flatMap((column) => [column.sigma, column.bound]);
  return columns
    .filter((column) => accepts(column) && (column.own || !qualifiers.includes(column.name)))
    .filter((column) => row[column.name] !== null && row[column.name] !== "")
    .map((column) => {
      const [value, sigma] = [row[column.name], column.sigma && row[column.sigma]];
      const text = valueText(column, value);
      if (column.bound && row[column.bound]) return [column.title, `≥ ${text}`];
      return [column.title, text, sigma && rangeText(value, sigma, column.transform)];
    });
}

function oursExcept(...names) {
  return (column) => !column.own && !names.includes(column.name);
}

function moreFacts(layer, row, accepts) {
  const facts = factsOf(layer, row, accepts);
  return facts.length > 0 && folded(say("webmap.more"), factTable(facts));
}

function ownColumns(layer, row) {
  const facts = factsOf(layer, row, (column) => column.own);
  return facts.length > 0 && folded(say("webmap.own_columns"), factTable(facts));
}

/** Rows of a table, in the columns that any of them fills. */
function rowsTable(layer, rows) {
  const columns = study.layers[layer].columns.filter(({ name }) =>
    rows.some((row) => row[name] !== null && row[name] !== ""),
  );
  const cells = (row) => columns.map((c) => row[c.name] !== null && cellText(c, row[c.name]));
  return listTable(
    "layers",
    columns.map((column) => column.title),
    rows.map(cells),
  );
}

function keyed(colour, words, attributes = {}) {
  return element("span", { class: "keyed", ...attributes }, colourSwatch(colour), words);
}

function riskKey(risk) {
  const words = say("webmap.risk", { risk: say(`risk.${risk}`) });
  return keyed(study.style.risk_colours[risk], words, { "data-risk": risk });
}

/** Nothing for a study from before the actions. */
function actionKey(action) {
  const attributes = { "data-action": action };
  return action && keyed(study.style.action_colours[action], say(`action.${action}`), attributes);
}

/** A match of periods that needs no action would read as a contradiction. */
function harmlessMatch({ action, risk }) {
  const isMatch = action === "none" && ["high", "moderate"].includes(risk);
  return isMatch && paragraph(say("webmap.harmless_match"));
}
