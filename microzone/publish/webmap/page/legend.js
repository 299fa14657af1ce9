// The legend of whatever is drawn now: in the side bar, and on the map where there is no side bar.

const LONGEST_LISTED_TITLE = 26;

function keyRow(symbol, label) {
  return element("li", {}, symbol, label);
}

function keyGroup(title, rows) {
  return rows.length > 0 && [element("h2", {}, title), element("ul", { class: "key" }, rows)];
}

function rasterKey({ legend, note }, isHatched) {
  const rows = legend.map(({ colour, label }) => keyRow(colourSwatch(colour), label));
  const isNarrow = legend.every(({ label }) => label.length < 14);
  const hatching = keyRow(swatch(drawHatching, true), say("legend.unsupported"));
  return [
    element("ul", { class: isNarrow ? "key classes narrow" : "key classes" }, rows),
    isHatched && element("ul", { class: "key" }, hatching),
    note && element("p", { class: "quiet" }, note),
  ];
}

function riskRows(shownRisks) {
  return study.resonance.risks
    .filter((risk) => shownRisks.has(risk) && study.resonance.counts[risk] > 0)
    .map((risk) => keyRow(colourSwatch(study.style.risk_colours[risk]), say(`risk_key.${risk}`)));
}

function siteRows() {
  return Object.keys(study.sites_by_source).map((source) =>
    keyRow(markerSwatch(siteMarker(source)), say(`source.${source}`)),
  );
}

class Legend {
  constructor(view) {
    this.view = view;
    this.key = element("div", { id: "key" });
    this.content = element("div");
    this.node = folded(say("webmap.legend"), this.content);
    addEventListener("beforeprint", () => (this.node.open = true));
    this.node.id = "legend";
  }

  async update() {
    const { view } = this;
    const raster = rasterNamed(view.rasterName);
    const isHatched = raster && (await unsupportedRow(raster)) >= 0;
    if (raster !== rasterNamed(view.rasterName)) return;
    // The list of maps cuts a long title short.
    const title = raster?.title.length > LONGEST_LISTED_TITLE && element("h2", {}, raster.title);
    setChildren(this.key, title, raster && rasterKey(raster, isHatched));
    setChildren(this.node.firstChild, raster?.title ?? say("webmap.legend"));
    setChildren(
      this.content,
      raster && rasterKey(raster, isHatched),
      view.isShown("buildings") && keyGroup(say("field.risk"), riskRows(view.shownRisks)),
      view.isShown("sites") && keyGroup(say("layer.sites"), siteRows()),
    );
  }
}
