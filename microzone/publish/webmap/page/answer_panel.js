// The panel that answers a click or a search, and the marks on the map that show what it speaks of.

const MOST_AT_ONE_PLACE = 5;
const SELECTION = { color: "#00e5ff", weight: 3, fill: false, interactive: false };
const CASING = { ...SELECTION, color: "#000", weight: 5 };
const AREA_CARDS = { suitability: suitabilityCard, districts: districtCard, zones: zoneCard };
const CARDS = {
  ...AREA_CARDS,
  buildings: buildingCard,
  sites: siteCard,
  excluded_sites: excludedCard,
  survey_suggestions: suggestionCard,
};

async function areasAt(point) {
  const layers = Object.keys(AREA_CARDS).filter((layer) => study.layers[layer]);
  const found = layers.map(async (layer) => {
    const rows = (await shapesOf(layer)).at(point).slice(0, MOST_AT_ONE_PLACE);
    return rows.map((row) => ({ layer, row }));
  });
  return (await Promise.all(found)).flat();
}

function cardsOf(features) {
  return Promise.all(features.map(({ layer, row }) => CARDS[layer](row)));
}

class AnswerPanel {
  /** `onChange` follows each change of the choice or of the plan, and `onClose` its button. */
  constructor(view, onChange, onClose) {
    Object.assign(this, { view, onChange, map: view.map, choice: null, marked: null });
    this.plan = { law: study.laws[0], storeys: "" };
    this.marks = L.layerGroup().addTo(view.map);
    // A card that the reader opens stays open for the next place.
    this.opened = new Set();
    const click = ({ target }) => {
      const details = target.closest("summary")?.parentNode;
      if (details?.dataset.card) this.opened[details.open ? "delete" : "add"](details.dataset.card);
    };
    this.content = element("div", { class: "answer", tabindex: -1, click });
    const close = { class: "close", "aria-label": say("webmap.close"), click: onClose };
    const attributes = { id: "answer", hidden: true, "aria-label": say("webmap.answer") };
    this.node = element("aside", attributes, element("button", close, "×"), this.content);
  }

  /** `choice` is a `{point}`, or a `{layer, row}` that was found by name. */
  async show(choice, { approach = false } = {}) {
    const turn = (this.turn = Symbol());
    this.node.setAttribute("aria-busy", true);
    const shapes = choice.layer && (await shapesOf(choice.layer));
    const hasShape = shapes && shapes.size(choice.row) >= 0;
    // No one point speaks for a district or a zone.
    const isArea = choice.layer in AREA_CARDS;
    const point =
      choice.point ?? (hasShape && !isArea ? rounded(shapes.pointOn(choice.row)) : null);
    const features = choice.layer ? [choice] : await this.view.featuresAt(point);
    const shown = features.slice(0, MOST_AT_ONE_PLACE);
    const [cards, place, areas, outlines] = await Promise.all([
      cardsOf(shown),
      point && answerAt(point),
      point && areasAt(point).then(cardsOf),
      Promise.all(shown.map(async ({ layer, row }) => ({ row, shapes: await shapesOf(layer) }))),
    ]);
    if (turn !== this.turn) return;
    const more = features.length - shown.length;
    const onPlan = () => (this.reopen(), this.onChange());
    const lead = point && placeSection(point, place, this.plan, onPlan);
    if (choice.layer) Object.assign(cards[0], { open: true }).classList.add("chosen");
    setChildren(
      this.content,
      choice.layer ? [cards, lead] : [lead, cards],
      isArea && hasShape && element("section", { class: "hint" }, say("webmap.area_hint")),
      more > 0 && element("section", {}, caution(say("webmap.more_here", { count: more }))),
      areas,
      place && [groundCard(place), place.laws && periodsCard(place)],
      element("footer", {}, paragraph(study.caveat), say("summary.screening"), glossary()),
    );
    this.reopen();
    this.node.hidden = false;
    this.content.scrollTop = 0;
    this.choice = choice;
    this.mark(point, outlines, !(hasShape && shapes.size(choice.row)));
    if (approach && hasShape) this.view.fit(shapes.bounds(choice.row), this.freeArea());
    if (point) this.uncover(toLatLng(point));
    this.node.setAttribute("aria-busy", false);
    this.onChange();
  }

  reopen() {
    for (const details of this.content.querySelectorAll(".card"))
      details.open ||= this.opened.has(details.dataset.card);
  }

  /** An outline that was found by name needs no pin, which would cover it. */
  mark(point, outlines, isPinned) {
    this.marks.clearLayers();
    this.marked = { point, outlines };
    for (const { shapes, row } of outlines) {
      const rings = shapes.latLngs(row).filter((ring) => ring.length > 2);
      if (rings.length)
        for (const style of [CASING, SELECTION]) L.polygon(rings, style).addTo(this.marks);
    }
    if (!point || !isPinned) return;
    const icon = L.divIcon({ className: "pin", iconSize: [18, 18] });
    this.marks.addLayer(L.marker(toLatLng(point), { icon, interactive: false, keyboard: false }));
  }

  /** The part of the map, in pixels, that the panel leaves beside it or above it. */
  freeArea() {
    const [panel, frame] = [this.node, this.map.getContainer()].map((n) =>
      n.getBoundingClientRect(),
    );
    const isBelow = panel.left <= frame.left;
    const corner = isBelow
      ? [frame.width, panel.top - frame.top]
      : [panel.left - frame.left, frame.height];
    return L.bounds([0, 0], corner);
  }

  /** Moves the map if the panel would hide a place. */
  uncover(latLng) {
    const [free, size] = [this.freeArea().max, this.map.getSize()];
    const place = this.map.latLngToContainerPoint(latLng);
    if (!L.bounds([0, 0], size).contains(place)) return;
    const away = ["x", "y"].map((axis) =>
      free[axis] < size[axis] - 1 && place[axis] > free[axis] - 20
        ? place[axis] - free[axis] / 2
        : 0,
    );
    if (away.some(Boolean)) this.map.panBy(away, { animate: false });
  }

  close() {
    this.turn = this.choice = this.marked = null;
    if (this.node.contains(document.activeElement)) this.map.getContainer().focus();
    this.node.hidden = true;
    this.marks.clearLayers();
    this.onChange();
  }
}
