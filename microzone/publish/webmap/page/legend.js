// The legend of whatever is drawn now, and the meaning of the page's words.

const TERMS = [
  "action",
  "shaking",
  "period",
  "band",
  "formula",
  "hv",
  "vs30",
  "zf",
  "spt",
  "range",
];

function keyRow(symbol, label) {
  return element("li", {}, symbol, label);
}

function keyGroup(title, rows) {
  const list = element("ul", { class: "key" }, rows);
  return rows.length > 0 && element("div", {}, element("h2", {}, title), list);
}

/** The list of maps cuts a long title short, so the key always has it whole. */
function mapKey(shown) {
  if (!shown) return null;
  const rows = shown.legend.map(({ colour, label }) => keyRow(colourSwatch(colour), label));
  const isNarrow = shown.legend.every(({ label }) => label.length < 14);
  const patterns = [
    shown.unsupported_row != null && keyRow(swatch(drawHatching, true), say("legend.unsupported")),
    shown.doubt && keyRow(swatch(drawDots, true), say(`legend.doubt.${shown.doubt}`)),
  ];
  return element(
    "div",
    { class: "map-key" },
    element("h2", {}, shown.title),
    element("ul", { class: isNarrow ? "key classes narrow" : "key classes" }, rows),
    element("ul", { class: "key" }, patterns),
  );
}

function mapNote(shown) {
  return [shown?.stamp && say("suitability.draft"), shown?.note].filter(Boolean).join(" ");
}

function lookLabel(look, code) {
  return say(`${study.looks[look].phrases}.${code}`);
}

function siteRows() {
  return Object.keys(study.sites_by_source).map((source) =>
    keyRow(markerSwatch(siteMarker(source)), say(`source.${source}`)),
  );
}

function overlaySymbol(layer) {
  return MARKER_LAYERS.includes(layer) ? markerSwatch(layerMarker(layer)) : lineSwatch(layer);
}

function overlayTitle(layer) {
  return layer === "geology" ? say("layer.contacts") : study.layers[layer].title;
}

/** For where the controls, which are a legend themselves, are out of sight. */
function wholeLegend({ map, layers, look, hidden }) {
  const { colours, counts } = study.looks[look];
  const buildingRows = () =>
    codesOf(look)
      .filter((code) => !hidden.includes(code) && counts[code] > 0)
      .map((code) => keyRow(colourSwatch(colours[code]), lookLabel(look, code)));
  const symbols = layers
    .filter((layer) => !["buildings", "sites"].includes(layer))
    .map((layer) => keyRow(overlaySymbol(layer), overlayTitle(layer)));
  return [
    mapKey(mapNamed(map)),
    layers.includes("buildings") && [
      keyGroup(say(`webmap.look.${look}`), buildingRows()),
      hidden.length > 0 && paragraph(say("webmap.filtered"), "quiet"),
    ],
    keyGroup(say("legend.symbols"), [...(layers.includes("sites") ? siteRows() : []), ...symbols]),
  ];
}

/** It lies on the map where there is no side bar. */
function foldedLegend(view) {
  const content = element("div");
  const node = Object.assign(folded(say("webmap.legend"), content), { id: "legend" });
  view.follow((state) => {
    const shown = mapNamed(state.map);
    setChildren(node.firstChild, shown?.title ?? say("webmap.legend"));
    setChildren(content, wholeLegend(state), paragraph(mapNote(shown), "quiet"));
  });
  return node;
}

function glossary() {
  const [low, high] = study.resonance.band;
  const entries = TERMS.filter(
    (term) => study.actions || !["action", "shaking"].includes(term),
  ).map((term) => [
    element("dt", {}, say(`webmap.term.${term}`)),
    element("dd", {}, say(`webmap.meaning.${term}`, { low, high })),
  ]);
  const node = folded(say("webmap.glossary"), element("dl", {}, entries));
  return Object.assign(node, { className: "glossary" });
}
