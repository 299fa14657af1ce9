// Finds a building, site, district or zone by its name, or a place by its coordinates.

const SEARCHED_COLUMNS = {
  buildings: "building_label",
  sites: "site_id",
  districts: "district_name",
  zones: "zone_id",
};
const MOST_MATCHES = 8;

/** Without case or accents, so that "sisli" finds "ŞİŞLİ". */
function plainLetters(text) {
  const lower = text.toLowerCase();
  if (/^[ -~]*$/.test(lower)) return lower;
  return lower.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ı", "i");
}

/** Whole names that match; if there is none, names that hold the text. */
async function findFeatures(text) {
  const [wanted, whole, partial] = [plainLetters(text), [], []];
  for (const [layer, column] of Object.entries(SEARCHED_COLUMNS)) {
    if (!study.layers[layer]) continue;
    const [{ count }, nameOf] = await Promise.all([shapesOf(layer), openColumn(layer, column)]);
    for (let row = 0; row < count; row++) {
      const name = String(nameOf(row) ?? "");
      const plain = plainLetters(name);
      if (plain.includes(wanted)) (plain === wanted ? whole : partial).push({ layer, row, name });
    }
  }
  return whole.length ? whole : partial;
}

/** Two numbers, parted as `query --at` allows; null if the text is anything else. */
function parsePair(text) {
  const spaced = text.split(/\s*;\s*|,?\s+/).map((part) => part.replace(",", "."));
  const parts = spaced.length === 2 ? spaced : text.split(",");
  const isPair = parts.length === 2 && parts.every((part) => /^[-+]?\d+(\.\d*)?$/.test(part));
  return isPair ? parts.map(Number) : null;
}

/** The readings of a pair that fall on the grid: degrees or the study's metres, in either order. */
function placesOf([a, b]) {
  return [
    [a, b],
    [b, a],
  ]
    .slice(0, a === b ? 1 : 2)
    .map(([east, north]) =>
      Math.abs(east) <= 180 && Math.abs(north) < 90
        ? toWorld({ lng: east, lat: north })
        : fromStudyCrs(east, north),
    )
    .filter((point) => point && cellAt(point) >= 0)
    .map((point) => {
      const { lat: latitude, lng: longitude } = toLatLng(point).wrap();
      return { point, name: say("answer.place", { longitude, latitude }) };
    });
}

/** `go` is called with a `{layer, row}` or a `{point}`. */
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
  const choice = (match) =>
    element(
      "button",
      { type: "button", click: () => go(match) },
      match.name,
      match.layer && element("small", {}, say(`layer.${match.layer}`)),
    );
  const submit = async (event) => {
    event.preventDefault();
    const text = field.value.trim();
    if (!text) return;
    const pair = parsePair(text);
    const places = pair ? placesOf(pair) : [];
    const matches = places.length ? places : await findFeatures(text);
    const more = matches.length - MOST_MATCHES;
    setChildren(
      results,
      !matches.length &&
        caution(say(pair ? "webmap.off_grid" : "webmap.not_found", { text, crs: study.crs })),
      matches.length > 1 && matches.slice(0, MOST_MATCHES).map(choice),
      more > 0 && element("p", { class: "quiet" }, say("webmap.more_matches", { count: more })),
    );
    if (matches.length === 1) go(matches[0]);
  };
  const row = element("div", {}, field, element("button", {}, say("webmap.find")));
  return element(
    "form",
    { role: "search", submit, input: () => setChildren(results) },
    row,
    results,
  );
}
