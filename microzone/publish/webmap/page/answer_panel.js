// The panel that answers a click, and the marks on the map that show what it speaks of.

const MOST_AT_ONE_PLACE = 5;
const SELECTION = { color: "#00e5ff", weight: 3, fill: false, interactive: false };

class AnswerPanel {
  constructor(map) {
    this.map = map;
    this.plan = { law: study.laws[0], storeys: "" };
    this.marks = L.layerGroup().addTo(map);
    this.content = element("div", { tabindex: -1 });
    const close = { class: "close", "aria-label": say("webmap.close"), click: () => this.close() };
    const attributes = { id: "answer", hidden: true, "aria-label": say("webmap.answer") };
    this.node = element("aside", attributes, element("button", close, "×"), this.content);
    this.latest = 0;
  }

  /** `point` is null for a feature without a position; `features` are `{layer, row}`. */
  async show(point, features) {
    const turn = ++this.latest;
    const shown = features.slice(0, MOST_AT_ONE_PLACE);
    this.node.setAttribute("aria-busy", true);
    const [sections, place, districts, outlines] = await Promise.all([
      Promise.all(shown.map(({ layer, row }) => FEATURE_SECTIONS[layer](row))),
      point && answerAt(point),
      point ? rowsAt("districts", point) : [],
      Promise.all(shown.map(async ({ layer, row }) => (await shapesOf(layer)).latLngs(row))),
    ]);
    if (turn !== this.latest) return;
    const more = features.length - shown.length;
    setChildren(
      this.content,
      sections,
      more > 0 && element("section", {}, caution(say("webmap.more_here", { count: more }))),
      point && placeSection(point, place, this.plan),
      districts.slice(0, MOST_AT_ONE_PLACE).map(districtSection),
      element("footer", {}, element("p", {}, study.caveat), say("summary.screening")),
    );
    this.node.hidden = false;
    this.content.scrollTop = 0;
    this.node.setAttribute("aria-busy", false);
    this.mark(point, outlines);
  }

  mark(point, outlines) {
    this.marks.clearLayers();
    if (!point) return;
    for (const rings of outlines) this.marks.addLayer(L.polygon(rings, SELECTION));
    const icon = L.divIcon({ className: "pin", iconSize: [18, 18] });
    this.marks.addLayer(L.marker(toLatLng(point), { icon, interactive: false, keyboard: false }));
    this.uncover(toLatLng(point));
  }

  /** Moves the map if the panel, beside it or below it, would hide a place. */
  uncover(latLng) {
    const [panel, frame] = [this.node, this.map.getContainer()].map((n) =>
      n.getBoundingClientRect(),
    );
    const place = this.map.latLngToContainerPoint(latLng).add([frame.left, frame.top]);
    if (place.x < panel.left - 12 || place.y < panel.top - 12 || place.y > panel.bottom + 12)
      return;
    const isBelow = panel.left <= frame.left;
    const away = isBelow
      ? [0, place.y - (frame.top + panel.top) / 2]
      : [place.x - panel.left + 80, 0];
    this.map.panBy(away, { animate: !matchMedia("(prefers-reduced-motion)").matches });
  }

  close() {
    this.latest++;
    if (this.node.contains(document.activeElement)) this.map.getContainer().focus();
    this.node.hidden = true;
    this.marks.clearLayers();
  }
}
