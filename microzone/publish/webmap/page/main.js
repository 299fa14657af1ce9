// Lays the page out and connects its parts.

function addMapControls(map, view) {
  L.control
    .zoom({ zoomInTitle: say("webmap.zoom_in"), zoomOutTitle: say("webmap.zoom_out") })
    .addTo(map);
  L.control.scale({ imperial: false, maxWidth: 120, position: "bottomleft" }).addTo(map);
  const title = say("webmap.whole_map");
  const click = () => view.moveTo(null);
  const home = element("button", { id: "home", title, "aria-label": title, click }, "⌂");
  const stamp = element("p", { class: "stamp" });
  view.follow((state) => setChildren(stamp, mapNamed(state.map)?.stamp));
  for (const [position, node] of [
    ["topleft", home],
    ["topleft", stamp],
    ["bottomleft", foldedLegend(view)],
  ]) {
    L.DomEvent.disableClickPropagation(node).disableScrollPropagation(node);
    Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
  }
}

/** On a narrow screen the controls fold away under the title. */
function sideHeader(side) {
  const click = () => button.setAttribute("aria-expanded", side.classList.toggle("open"));
  const attributes = { id: "menu", "aria-expanded": "false", "aria-controls": "controls", click };
  const button = element("button", attributes, say("webmap.layers"));
  return element("header", {}, element("h1", {}, study.title), button);
}

/** What a reader must see first: in the side bar, or on the map where there is none. */
function introduction() {
  return element("div", { class: "intro" }, paragraph(say("webmap.hint")), caution(study.caveat));
}

function closableIntroduction() {
  const node = introduction();
  const close = { "aria-label": say("webmap.close"), click: () => node.remove() };
  node.prepend(element("button", close, "×"));
  return node;
}

/** Shares and prints. `status` tells what became of the link. */
function tools(copy, status) {
  return element(
    "div",
    { class: "tools" },
    element("button", { class: "share", click: copy }, say("webmap.share")),
    element("button", { class: "print", click: () => print() }, say("webmap.print")),
    status,
  );
}

/** `microzone.query` in the page: for scripts that embed the map, and for checking it. */
async function query(longitude, latitude, { storeys, law = study.laws[0] } = {}) {
  const place = await answerAt(toWorld({ lng: longitude, lat: latitude }));
  if (!place) return null;
  const advice =
    place.laws?.[study.laws.indexOf(law)] ?? (study.actions && actionAdvice(place, law));
  return { ...place, ...advice, ...heightAnswer(place, law, storeys) };
}

class Page {
  /** `asked` is what the address asks for. */
  constructor(map, asked) {
    const frame = map.getContainer();
    fill(frame, { role: "application", "aria-label": say("webmap.keys") }, [
      ...frame.children,
      element("div", { id: "crosshair" }),
    ]);
    const side = element("nav", { id: "side", "aria-label": say("webmap.layers") });
    const stage = element("main", {}, frame, (this.intro = closableIntroduction()));
    side.append(
      sideHeader(side),
      searchForm((match) => this.goTo(match)),
    );
    document.getElementById("notice").replaceWith(side, stage);
    map.invalidateSize();
    // On paper the map has no size, which must not move it.
    new ResizeObserver(() => stage.offsetWidth && map.invalidateSize()).observe(stage);

    const view = (this.view = new View(map, asked.state, asked.position));
    const address = (this.address = new Address(() => writeAddress(view, panel)));
    const status = element("div", { id: "shared", role: "status" });
    const changed = () => {
      address.save();
      setChildren(status);
      if (panel.choice) this.intro.remove();
    };
    const panel = (this.panel = new AnswerPanel(view, changed, () => this.dismiss()));
    const buttons = tools(() => copyLink(address.link, status), status);
    stage.append(panel.node);
    side.append(
      introduction(),
      buttons,
      controls(view, (name) => this.showMap(name)),
    );
    addMapControls(map, view);
    preparePrinting(view, panel);
    this.listen(map, changed);
    this.show(asked);
    view.follow(changed);
  }

  listen(map, changed) {
    const frame = map.getContainer();
    map.on("moveend", changed).on("click", ({ latlng }) => this.ask(latlng));
    frame.addEventListener("keydown", async ({ key, target }) => {
      if (key !== "Enter" || target !== frame) return;
      await this.ask(map.getCenter());
      this.panel.content.focus();
    });
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.dismiss());
    addEventListener("popstate", () =>
      this.address.restore(async () => {
        const asked = await askedView();
        this.view.moveTo(asked.position);
        this.view.set(asked.state);
        await this.show(asked);
      }),
    );
  }

  /** Opens the answer that an address asks for. */
  show({ choice, plan, isPlaced, isDamaged }) {
    const complaint = isDamaged && caution(say("webmap.damaged"));
    setChildren(document.getElementById("matches"), complaint);
    return this.address.restore(async () => {
      Object.assign(this.panel.plan, plan);
      if (choice) await this.open(choice, !isPlaced);
      else this.panel.close();
    });
  }

  open(choice, approach) {
    if (approach && choice.point) this.view.fit(L.bounds([[choice.point.x, choice.point.y]]));
    return this.panel.show(choice, { approach });
  }

  ask(latLng) {
    this.address.beginStep();
    return this.panel.show({ point: rounded(toWorld(latLng)) });
  }

  /** An answer that is left open would be taken for that of the search. */
  async goTo(match) {
    if (!match) return this.dismiss();
    const namesakes = match.layer
      ? await rowsNamed(match.layer, (name) => name === match.name)
      : [];
    const number = namesakes.findIndex(({ row }) => row === match.row) + 1;
    this.address.beginStep();
    await this.open({ ...match, number }, true);
    this.panel.content.focus();
  }

  dismiss() {
    if (this.panel.choice) this.address.beginStep();
    this.panel.close();
  }

  /** A map of the storeys in the band also sets the kind of building that is asked about. */
  showMap(name) {
    const { panel } = this;
    const law = study.laws.find((each) => study.resonance.laws[each].raster === name);
    const isNewLaw = law && law !== panel.plan.law;
    this.address.beginStep();
    if (isNewLaw) panel.plan.law = law;
    this.view.set({ map: name });
    if (isNewLaw && panel.choice) panel.show(panel.choice);
  }
}

async function start(map, studyBlock) {
  study = await readJson(studyBlock);
  new Page(map, await askedView());
  window.microzone = { map, query };
}
