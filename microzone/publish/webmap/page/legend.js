// The legend that lies on the map: it names whatever is drawn now.

function keyRow(symbol, label) {
  return element("li", {}, symbol, label);
}

function keyGroup(title, rows) {
  return rows.length > 0 && [title && element("h2", {}, title), element("ul", {}, rows)];
}

function riskRows(shownRisks) {
  return study.resonance.risks
    .filter((risk) => shownRisks.has(risk) && study.resonance.counts[risk] > 0)
    .map((risk) => keyRow(colourSwatch(study.style.risk_colours[risk]), say(`risk.${risk}`)));
}

function siteRows() {
  return Object.keys(study.sites_by_source).map((source) =>
    keyRow(markerSwatch(siteMarker(source)), say(`source.${source}`)),
  );
}

class Legend {
  constructor(view, open) {
    this.view = view;
    this.content = element("div");
    this.node = folded(say("webmap.legend"), this.content, open);
    this.node.id = "legend";
  }

  async update() {
    const { view } = this;
    const raster = rasterNamed(view.rasterName);
    const isHatched = raster && (await unsupportedRow(raster)) >= 0;
    if (raster !== rasterNamed(view.rasterName)) return;
    const classes = (raster?.legend ?? []).map(({ colour, label }) => keyRow(colourSwatch(colour), label));
    if (isHatched) classes.push(keyRow(swatch(drawHatching, true), say("legend.unsupported")));
    setChildren(
      this.content,
      keyGroup(raster?.title, classes),
      raster?.kind === "sigma" && element("p", { class: "quiet" }, say("webmap.factor")),
      view.isShown("buildings") && keyGroup(say("field.risk"), riskRows(view.shownRisks)),
      view.isShown("sites") && keyGroup(say("layer.sites"), siteRows()),
    );
  }
}
