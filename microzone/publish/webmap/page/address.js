// Keeps the view in the page's address, after the "#", so that it works from a disk too.

const KEY_OF_LAYER = {
  buildings: "building",
  sites: "site",
  excluded_sites: "excluded",
  districts: "district",
  zones: "zone",
};
const WHOLE_STUDY = "all";

function degreesText(point) {
  const { lat, lng } = toLatLng(point).wrap();
  return `${lng.toFixed(6)},${lat.toFixed(6)}`;
}

/** The report's maps that the page draws with its overlays. */
function reportViews() {
  const withOnly = (...wanted) => OVERLAYS.filter((l) => wanted.includes(l) && study.layers[l]);
  return {
    buildings: { map: study.base_map, look: "risk" },
    actions: { map: study.base_map, look: "action" },
    zones: { map: study.base_map, layers: withOnly("zones", "map_area", "faults") },
    survey_grid: { map: "", layers: withOnly("districts", "map_area", "sites", "excluded_sites") },
  };
}

/** What an address asks for. Throws if any part of it is damaged, or is not of this study. */
async function readAddress(hash) {
  const given = new URLSearchParams(hash.slice(1));
  const sound = (value, isSound) => {
    if (!isSound) throw new RangeError(hash);
    return value;
  };
  const read = (key, fallback, parse) => (given.has(key) ? parse(given.get(key)) : fallback);
  const oneOf = (all) => (text) => sound(text, all.includes(text));
  const someOf = (all) => (text) => {
    const listed = text.split(",").filter(Boolean).map(oneOf(all));
    return all.filter((each) => listed.includes(each));
  };
  const numbers = (text, count) => {
    const parts = text.split(",");
    const areNumbers = parts.every((part) => /^-?\d+(\.\d+)?$/.test(part));
    return sound(parts.map(Number), parts.length === count && areNumbers);
  };
  const pointOf = (lng, lat) =>
    sound(toWorld({ lng, lat }), Math.abs(lng) <= 180 && Math.abs(lat) < 86);
  // The page writes `view` first and `map` last, so an address that was cut short is known.
  sound(null, !given.has("view") || given.has("map"));

  const views = reportViews();
  const name = given.get("map") ?? study.first_map;
  const plain = { ...plainState(), ...(Object.hasOwn(views, name) ? views[name] : { map: name }) };
  const look = oneOf(Object.keys(study.looks))(given.get("colour") ?? plain.look);
  const state = {
    map: sound(plain.map, plain.map === "" || mapNamed(plain.map)),
    layers: read("layers", plain.layers, someOf(OVERLAYS.filter((layer) => study.layers[layer]))),
    look,
    hidden: read("hide", [], someOf(codesOf(look))),
    opacity: read("opacity", plain.opacity, (text) =>
      sound(Number(text), /^(\d\d?|100)$/.test(text)),
    ),
  };
  const position = read("view", null, (text) => {
    if (text === WHOLE_STUDY) return null;
    const [lng, lat, zoom] = numbers(text, 3);
    return sound({ centre: pointOf(lng, lat), zoom }, zoom > 0 && zoom < MOST_ZOOM + 1);
  });
  const law = read("law", study.laws[0], oneOf(study.laws));
  const storeys = read("storeys", "", (text) => sound(text, storeysOf(text, law)));
  let choice = read("at", null, (text) => ({ point: pointOf(...numbers(text, 2)) }));
  for (const [layer, key] of Object.entries(KEY_OF_LAYER).filter(([, key]) => given.has(key))) {
    const namesakes = await rowsNamed(layer, (each) => each === given.get(key));
    const number = read("n", 1, Number);
    choice = { ...sound(namesakes[number - 1], namesakes[number - 1]), number };
  }
  return { state, position, choice, plan: { law, storeys }, isPlaced: given.has("view") };
}

/** The part from the "#"; "" for the plain map. */
function writeAddress({ state, position }, { choice, plan }) {
  const plain = plainState();
  const changed = (key) => (String(state[key]) === String(plain[key]) ? null : state[key]);
  const parts = {
    view: position ? `${degreesText(position.centre)},${position.zoom.toFixed(2)}` : WHOLE_STUDY,
    layers: changed("layers"),
    colour: changed("look"),
    hide: changed("hidden"),
    opacity: changed("opacity"),
    at: choice?.point && degreesText(choice.point),
    ...(choice?.layer && { [KEY_OF_LAYER[choice.layer]]: choice.name }),
    n: choice?.number > 1 ? choice.number : null,
    storeys: storeysOf(plan.storeys, plan.law) || null,
    law: plan.law === study.laws[0] ? null : plan.law,
    map: state.map,
  };
  const given = Object.entries(parts).filter(([, value]) => value != null);
  if (given.length === 2 && !position && state.map === plain.map) return "";
  return `#${new URLSearchParams(given)}`.replaceAll("%2C", ",");
}

/** What the address asks for now; the plain map, marked `isDamaged`, if that cannot be shown. */
function askedView() {
  return readAddress(location.hash).catch(async () => ({
    ...(await readAddress("")),
    isDamaged: true,
  }));
}

class Address {
  /** `describe` gives the part from the "#" for what is shown now. */
  constructor(describe) {
    Object.assign(this, { describe, isNewStep: false, restoring: 0 });
  }

  get link() {
    return location.href.split("#")[0] + this.describe();
  }

  /** Makes the next change a step of its own, to which Back returns. */
  beginStep() {
    this.isNewStep = true;
  }

  save() {
    if (this.restoring || this.link === location.href) return;
    try {
      history[this.isNewStep ? "pushState" : "replaceState"](null, "", this.link);
    } catch {
      // A sandboxed frame has no history, and Safari limits its rate. The copied link still holds.
    }
    this.isNewStep = false;
  }

  /** Nothing is saved until `change` has ended. */
  async restore(change) {
    this.restoring++;
    try {
      await change();
    } finally {
      this.restoring--;
    }
    this.isNewStep = false;
    this.save();
  }
}

/** Copies the link. A page that may not use the clipboard shows it, ready to be copied. */
async function copyLink(link, status) {
  const isCopied = await navigator.clipboard?.writeText(link).then(
    () => true,
    () => false,
  );
  const field = element("input", {
    id: "link",
    readonly: true,
    value: link,
    "aria-label": say("webmap.share"),
  });
  setChildren(
    status,
    paragraph(say(isCopied ? "webmap.copied" : "webmap.copy_yourself")),
    !isCopied && field,
    location.protocol === "file:" && paragraph(say("webmap.link_on_disk"), "quiet"),
  );
  field.select();
}
