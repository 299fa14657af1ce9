// Phrases and numbers in the study's language, formatted as Python formats them.

function localMarks(number) {
  return number.replace(/[.,]/g, (mark) =>
    say(mark === "." ? "number.decimal_mark" : "number.thousands_mark"),
  );
}

/** `toFixed`, except that an exact half goes to the even digit. */
function toDecimals(value, decimals) {
  const [, kept] = value.toFixed(decimals + 40).match(/^(.*[02468])\.?50{39}$/) ?? [];
  return kept ?? value.toFixed(decimals);
}

function toDigits(value, digits) {
  const exponent = Number(value.toExponential(20).split("e")[1]);
  const decimals = digits - 1 - exponent;
  return Number(
    decimals < 0 ? value.toPrecision(digits) : toDecimals(value, Math.min(decimals, 60)),
  );
}

/** `spec` is empty, or like `g`, `.3g`, `.2f` or `,`. */
function formatNumber(value, spec = "") {
  const [, grouped, precision, kind] = spec.match(/^(,?)(?:\.(\d+))?([fg]?)$/);
  let text = String(value);
  if (kind === "f") text = toDecimals(value, Number(precision));
  if (kind === "g") text = String(toDigits(value, Number(precision ?? 6)));
  if (grouped) text = text.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
  return localMarks(text);
}

function say(key, values = {}) {
  return (study.phrases[key] ?? key).replace(/\{(\w+)(?::([^}]*))?\}/g, (_, name, spec) =>
    typeof values[name] === "number" ? formatNumber(values[name], spec) : values[name],
  );
}

function lawName(name) {
  return study.phrases[`law_name.${name}`] ?? name;
}

function lawTitle(name) {
  return study.phrases[`law.${name}`] ?? name;
}

// As in model/quantities.py: onto the scale on which a sigma is stated, and back.
const TRANSFORMS = {
  log: [Math.log, Math.exp],
  log1p: [Math.log1p, Math.expm1],
  none: [Number, Number],
};

/** "90 % range …" of a value, which is lognormal unless a transform says otherwise. */
function rangeText(value, sigma, { name, least, most = Infinity } = { name: "log", least: 0 }) {
  const [forward, backward] = TRANSFORMS[name];
  const end = (z) => Math.min(Math.max(backward(forward(value) + z * sigma), least), most);
  return say("webmap.range", { low: end(-study.range_z), high: end(study.range_z) });
}

/** A share that claims neither nothing nor everything, unless it is. */
function shareText(share) {
  return share % 1 ? chanceText(share) : say("answer.chance.percent", { percent: 100 * share });
}

function spanText(first, last) {
  return last > first ? `${first}–${last}` : String(first);
}

function cellText(column, value) {
  if (column.type === "flag") return say(value ? "webmap.yes" : "webmap.no");
  if (typeof value === "number") return formatNumber(value);
  return Object.hasOwn(column.labels, value) ? column.labels[value] : value;
}
