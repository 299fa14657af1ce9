// Lays the page out and connects its parts.

function addMapControls(map, view) {
  L.control
    .zoom({ zoomInTitle: say("webmap.zoom_in"), zoomOutTitle: say("webmap.zoom_out") })
    .addTo(map);
  L.control.scale({ imperial: false, maxWidth: 140, position: "bottomright" }).addTo(map);
  const title = say("webmap.whole_map");
  const click = () => map.setView(...view.home);
  const home = element("button", { id: "home", title, "aria-label": title, click }, "⌂");
  for (const [position, node] of [
    ["topleft", home],
    ["bottomleft", view.legend.node],
  ]) {
    L.DomEvent.disableClickPropagation(node).disableScrollPropagation(node);
    Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
  }
}

/** On a phone the controls fold away under the title. */
function sideHeader(side) {
  const click = () => button.setAttribute("aria-expanded", side.classList.toggle("open"));
  const attributes = { id: "menu", "aria-expanded": "false", "aria-controls": "controls", click };
  const button = element("button", attributes, say("webmap.layers"));
  return element("header", {}, element("h1", {}, study.title), button);
}

function connect(map, view, panel) {
  const frame = map.getContainer();
  const ask = async (point) => panel.show(point, await view.featuresAt(point));
  map.on("click", ({ latlng }) => ask(toWorld(latlng)));
  frame.addEventListener("keydown", async ({ key, target }) => {
    if (key !== "Enter" || target !== frame) return;
    await ask(toWorld(map.getCenter()));
    panel.content.focus();
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && panel.close());
}

async function goToMatch(view, panel, { layer, row, point }) {
  const shapes = layer && (await shapesOf(layer));
  const place = point ?? shapes.pointOn(row);
  if (place) view.goTo(place, shapes ? shapes.size(row) : 0);
  const named = layer in FEATURE_SECTIONS ? [{ layer, row }] : [];
  await panel.show(place, point ? await view.featuresAt(point) : named);
  panel.content.focus();
}

/** `microzone.query` in the page: for scripts that embed the map, and for checking it. */
async function query(longitude, latitude, { storeys, law = study.laws[0] } = {}) {
  const place = await answerAt(toWorld({ lng: longitude, lat: latitude }));
  if (!place) return null;
  const advice = place.laws?.[study.laws.indexOf(law)];
  return { ...place, ...advice, ...heightAnswer(place, law, storeys) };
}

async function start(map, studyBlock) {
  study = await readJson(studyBlock);
  const frame = fill(
    map.getContainer(),
    { role: "application", "aria-label": say("webmap.keys") },
    [...map.getContainer().children, element("div", { id: "crosshair" })],
  );
  const side = element("nav", { id: "side", "aria-label": say("webmap.layers") });
  const panel = new AnswerPanel(map);
  const stage = element("main", {}, frame, panel.node);
  side.append(
    sideHeader(side),
    searchForm((match) => goToMatch(view, panel, match)),
  );
  document.getElementById("notice").replaceWith(side, stage);
  map.invalidateSize();
  new ResizeObserver(() => map.invalidateSize()).observe(stage);
  const view = new View(map);
  side.append(controls(view, panel));
  addMapControls(map, view);
  connect(map, view, panel);
  window.microzone = { map, query };
}
