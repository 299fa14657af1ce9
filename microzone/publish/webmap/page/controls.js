// The choice of map, its opacity, the overlays and the filter on risk.

// Percent. Buildings stand out on paler ground.
const OPACITY = { alone: 100, underBuildings: 65, overStreets: 50 };

function checkbox(id, checked, onChange, ...label) {
  const change = (event) => onChange(event.target.checked);
  return element(
    "label",
    { class: "tick" },
    element("input", { type: "checkbox", id, checked, change }),
    label,
  );
}

function rasterGroup({ section }) {
  return ["resonance", "uncertainty"].includes(section) ? section : "ground";
}

function rasterChoice(view, answerPanel) {
  const groups = ["resonance", "ground", "uncertainty"].map((group) => {
    const options = study.rasters
      .filter((raster) => raster.is_map && rasterGroup(raster) === group)
      .map(({ name, title }) =>
        element("option", { value: name, selected: name === view.rasterName }, title),
      );
    return (
      options.length > 0 && element("optgroup", { label: say(`webmap.group.${group}`) }, options)
    );
  });
  const change = ({ target: { value } }) => {
    view.showRaster(value);
    const law = study.laws.find((name) => study.resonance.laws[name].raster === value);
    if (law) answerPanel.plan.law = law;
  };
  const none = element("option", { value: "" }, say("webmap.no_map"));
  return element("select", { id: "raster", "aria-label": say("webmap.map"), change }, groups, none);
}

function overlayTick(view, layer, symbol) {
  if (!study.layers[layer]) return null;
  const toggle = (isOn) => view.showOverlay(layer, isOn);
  return checkbox(`show-${layer}`, view.isShown(layer), toggle, symbol, say(`layer.${layer}`));
}

function riskFilter(view) {
  const ticks = study.resonance.risks.map((risk) =>
    checkbox(
      `risk-${risk}`,
      true,
      (isOn) => view.showRisk(risk, isOn),
      colourSwatch(study.style.risk_colours[risk]),
      say(`risk_key.${risk}`),
      element("span", { class: "count" }, formatNumber(study.resonance.counts[risk], ",")),
    ),
  );
  return element("div", { class: "risks", role: "group", "aria-label": say("field.risk") }, ticks);
}

function controls(view, answerPanel) {
  const input = () => view.setOpacity(opacity.value / 100);
  const value = study.layers.buildings ? OPACITY.underBuildings : OPACITY.alone;
  const opacity = element("input", { type: "range", id: "opacity", step: 5, value, input });
  input();
  const letStreetsShow = () => {
    opacity.value = Math.min(opacity.value, OPACITY.overStreets);
    input();
  };
  const group = (title, ...content) =>
    element("fieldset", {}, element("legend", {}, title), content);
  const { version, date, crs } = study;
  return element(
    "div",
    { id: "controls" },
    element("p", { class: "hint quiet" }, say("webmap.hint")),
    caution(study.caveat),
    group(
      say("webmap.map"),
      rasterChoice(view, answerPanel),
      view.legend.key,
      element("label", { class: "slider" }, say("webmap.opacity"), opacity),
      basemapControl(view, letStreetsShow),
    ),
    study.layers.buildings &&
      group(say("field.risk"), overlayTick(view, "buildings"), riskFilter(view)),
    group(
      say("webmap.overlays"),
      ["zones", "contours", "districts", "map_area"].map((layer) =>
        overlayTick(view, layer, lineSwatch(layer)),
      ),
      overlayTick(view, "survey_suggestions", markerSwatch(suggestionMarker())),
      overlayTick(view, "sites"),
      element("ul", { class: "key sources" }, siteRows()),
    ),
    element(
      "footer",
      {},
      element("p", { class: "hint" }, say("webmap.keyboard")),
      element("p", {}, element("strong", {}, say("summary.screening"))),
      element("p", {}, say("webmap.made", { version, date, crs, cell: study.grid.study_cell_m })),
    ),
  );
}
