// The choice of map, its opacity, the overlays, and the colours and filter of the buildings.

function checkbox(id, onChange, ...label) {
  const change = (event) => onChange(event.target.checked);
  const box = element("input", { type: "checkbox", id, change, autocomplete: "off" });
  return element("label", { class: "tick" }, box, label);
}

/** A list with an item put in or taken out, in the order of `all`. */
function toggled(all, list, item, isIn) {
  return all.filter((each) => (each === item ? isIn : list.includes(each)));
}

function mapChoice(view, onChosen) {
  const groups = [...new Set(study.maps.map((each) => each.group))].map((group) => {
    const options = study.maps
      .filter((each) => each.group === group)
      .map(({ name, title }) => element("option", { value: name }, title));
    return element("optgroup", { label: say(`webmap.group.${group}`) }, options);
  });
  const none = element("option", { value: "" }, say("webmap.no_map"));
  const change = ({ target }) => onChosen(target.value);
  const attributes = { id: "raster", "aria-label": say("webmap.map"), change };
  const [list, key] = [element("select", attributes, groups, none), element("div", { id: "key" })];
  view.follow(({ map }) => {
    const shown = mapNamed((list.value = map));
    setChildren(key, mapKey(shown), paragraph(mapNote(shown), "quiet"), reportLink(shown));
  });
  return [list, key];
}

/** To the map's own figure, where the report has one. */
function reportLink(shown) {
  if (!study.report) return null;
  const figure = shown?.name.replace(/^zone_actions.*/, "zones");
  const anchor = figure === "plan_actions" ? "#plans" : figure ? `#figure-${figure}` : "";
  const attributes = { id: "report", href: study.report + anchor };
  return paragraph(element("a", attributes, say("webmap.report")));
}

function opacitySlider(view) {
  const input = () => view.set({ opacity: Number(slider.value) });
  const slider = element("input", { type: "range", id: "opacity", step: 5, input });
  view.follow(({ opacity }) => (slider.value = opacity));
  return element("label", { class: "slider" }, say("webmap.opacity"), slider);
}

function overlayTick(view, layer, symbol) {
  if (!study.layers[layer]) return null;
  const toggle = (isOn) => view.set({ layers: toggled(OVERLAYS, view.state.layers, layer, isOn) });
  const tick = checkbox(`show-${layer}`, toggle, symbol, overlayTitle(layer));
  view.follow(({ layers }) => (tick.firstChild.checked = layers.includes(layer)));
  return tick;
}

function buildingFilter(view, look) {
  const { colours, counts } = study.looks[look];
  const ticks = codesOf(look).map((code) => {
    const tick = checkbox(
      `${look}-${code}`,
      (isOn) => view.set({ hidden: toggled(codesOf(look), view.state.hidden, code, !isOn) }),
      colourSwatch(colours[code]),
      lookLabel(look, code),
      element("span", { class: "count" }, formatNumber(counts[code], ",")),
    );
    view.follow(({ hidden }) => (tick.firstChild.checked = !hidden.includes(code)));
    return tick;
  });
  const attributes = { class: "filter", role: "group", "aria-label": say(`webmap.look.${look}`) };
  const node = element("div", attributes, ticks);
  view.follow((state) => (node.hidden = state.look !== look));
  return node;
}

function buildingControls(view) {
  const looks = Object.keys(study.looks);
  const options = looks.map((value) => element("option", { value }, say(`webmap.look.${value}`)));
  const change = () => view.set({ look: list.value, hidden: [] });
  const list = element(
    "select",
    { id: "look", "aria-label": say("webmap.colours"), change },
    options,
  );
  view.follow(({ look }) => (list.value = look));
  return [overlayTick(view, "buildings"), list, looks.map((look) => buildingFilter(view, look))];
}

function madeText() {
  const { version, date, crs } = study;
  return say("webmap.made", { version, date, crs, cell: study.grid.study_cell_m });
}

/** `onMap` is called with the name of the map that the reader chooses. */
function controls(view, onMap) {
  const group = (title, ...content) =>
    element("fieldset", {}, element("legend", {}, title), content);
  const others = OVERLAYS.filter(
    (layer) => study.layers[layer] && !["buildings", "sites"].includes(layer),
  );
  return element(
    "div",
    { id: "controls" },
    group(say("webmap.map"), mapChoice(view, onMap)),
    study.layers.buildings && element("fieldset", {}, buildingControls(view)),
    group(
      say("webmap.overlays"),
      overlayTick(view, "sites"),
      element("ul", { class: "key sources" }, siteRows()),
      others.map((layer) => overlayTick(view, layer, overlaySymbol(layer))),
    ),
    element("fieldset", {}, basemapControl(view), opacitySlider(view)),
    glossary(),
    element(
      "footer",
      {},
      paragraph(say("webmap.keyboard")),
      paragraph(element("strong", {}, say("summary.screening"))),
      paragraph(`${madeText()} ${say("webmap.libraries")}`),
    ),
  );
}
