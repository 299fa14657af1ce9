// Finds a building, site, district or zone by its name, or a place by its coordinates.

const SEARCHED_COLUMNS = {
  districts: "district_name",
  zones: "zone_id",
  sites: "site_id",
  excluded_sites: "site_id",
  buildings: "building_label",
};
const MOST_MATCHES = 30;

/** Without case or accents, so that "sisli" finds "ŞİŞLİ". */
function plainLetters(text) {
  const lower = text.toLowerCase();
  if (/^[ -~]*$/.test(lower)) return lower;
  return lower.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ı", "i");
}

/** The rows of a layer whose names `accepts`, as `{layer, row, name}`. */
async function rowsNamed(layer, accepts) {
  if (!study.layers[layer]) return [];
  const [{ count }, nameOf] = await Promise.all([
    shapesOf(layer),
    openColumn(layer, SEARCHED_COLUMNS[layer]),
  ]);
  const found = [];
  for (let row = 0; row < count; row++) {
    const name = String(nameOf(row) ?? "");
    if (accepts(name)) found.push({ layer, row, name });
  }
  return found;
}

/** Whole names that match; if there is none, names that hold the text. */
async function findFeatures(text) {
  const wanted = plainLetters(text);
  const inLayer = (layer) => rowsNamed(layer, (name) => plainLetters(name).includes(wanted));
  const partial = (await Promise.all(Object.keys(SEARCHED_COLUMNS).map(inLayer))).flat();
  const whole = partial.filter(({ name }) => plainLetters(name) === wanted);
  return whole.length ? whole : partial;
}

/** What tells a match from others of its name: its kind, its height, its district and its place. */
async function matchDetails({ layer, row }) {
  if (!layer) return [];
  const cell = (table, name, index) => valueAt(columnOf(table, name), index);
  const point = (await shapesOf(layer)).pointOn(row);
  const storeys = layer === "buildings" && (await cell(layer, "storeys_used", row));
  const isInside = point && study.layers.districts && !(layer in AREA_CARDS);
  const [district] = isInside ? (await shapesOf("districts")).at(point) : [];
  const what = [
    layer === "sites" ? say(`webmap.site.${await cell(layer, "source", row)}`) : kindOf(layer),
    storeys && countsText(formatNumber(storeys)),
    district >= 0 && `${kindOf("districts")} ${await cell("districts", "district_name", district)}`,
  ];
  return [what.filter(Boolean).join(" · "), point && positionText(point)].filter(Boolean);
}

function searchComplaint(text, isCoordinates) {
  const [x, y] = study.projection.centre;
  const { lat, lng } = toLatLng({ x, y }).wrap();
  const degrees = (value, letters) =>
    `${formatNumber(Math.abs(value), ".4f")}° ${letters[Number(value < 0)]}`;
  const values = { text, crs: study.crs, example: `${degrees(lat, "NS")} ${degrees(lng, "EW")}` };
  const complaint = say(isCoordinates ? "webmap.off_grid" : "webmap.not_found", values);
  return caution(`${complaint} ${say("webmap.search_hint", values)}`);
}

/** `go` is called with a `{layer, row, name}` or a `{point}`, or with null if none is chosen. */
function searchForm(go) {
  const words = say("webmap.search");
  const field = element("input", {
    type: "search",
    id: "search",
    placeholder: words,
    "aria-label": words,
    autocomplete: "off",
  });
  const results = element("div", { id: "matches", role: "status" });
  const choice = async (match) => {
    const details = (await matchDetails(match)).map((line) => element("small", {}, line));
    const click = () => (setChildren(results), go(match));
    return element("button", { type: "button", click }, match.name, details);
  };
  const submit = async (event) => {
    event.preventDefault();
    const text = field.value.trim();
    if (!text) return;
    const readings = readCoordinates(text);
    const places = pointsOf(readings).map((point) => ({ point, name: positionText(point) }));
    const matches = places.length ? places : await findFeatures(text);
    const more = matches.length - MOST_MATCHES;
    setChildren(
      results,
      !matches.length && searchComplaint(text, readings.length),
      matches.length > 1 && (await Promise.all(matches.slice(0, MOST_MATCHES).map(choice))),
      more > 0 && paragraph(say("webmap.more_matches", { count: more }), "quiet"),
    );
    go(matches.length === 1 ? matches[0] : null);
  };
  const row = element("div", {}, field, element("button", {}, say("webmap.find")));
  return element(
    "form",
    { role: "search", submit, input: () => setChildren(results) },
    row,
    results,
  );
}
