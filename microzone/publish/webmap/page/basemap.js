// The street map. Nothing is fetched until it is switched on.

function basemapControl(view) {
  const { url, credit } = study.basemap;
  const failure = caution(say("webmap.basemap_failed"));
  const creditLine = L.control({ position: "bottomright" });
  // Leaflet's own attribution would take the credit for HTML.
  const isOsm = /^https?:\/\/([^/]*\.)?openstreetmap\.org\//.test(url);
  const terms = { href: "https://www.openstreetmap.org/copyright", target: "_blank" };
  creditLine.onAdd = () =>
    element("div", { id: "credit" }, isOsm ? element("a", terms, credit) : credit);
  // Its servers want a Referer, and may send their refusal as a picture, which raises no error.
  const refusal = element("small", { id: "basemap-policy" }, say("webmap.basemap_policy"));
  refusal.hidden = !(isOsm && location.protocol === "file:");
  // Leaflet throws on a placeholder that it does not know; the server's refusal is clearer.
  const template = url.replace(/\{(?!(?:[szxyr]|-y)\})/g, "%7B");
  const tiles = L.tileLayer(template, {
    tileSize: view.map.options.crs.scale(0),
    maxNativeZoom: 19,
    maxZoom: MOST_ZOOM,
    zIndex: 0,
  });
  let hasLoaded = false;
  tiles.on("tileloadstart", ({ tile, coords }) => (tile.coords = coords));
  tiles.on("tileload", () => (failure.hidden = hasLoaded = true));
  tiles.on("tileerror", () => (failure.hidden = hasLoaded));
  failure.hidden = true;
  failure.setAttribute("role", "status");
  const toggle = (isOn) => {
    for (const part of [tiles, creditLine]) isOn ? part.addTo(view.map) : part.remove();
    failure.hidden = true;
    hasLoaded = false;
    view.streets = isOn ? tiles : null;
    if (isOn) view.set({ opacity: Math.min(view.state.opacity, OPACITY.overStreets) });
  };
  return [checkbox("basemap", toggle, say("webmap.basemap")), refusal, failure];
}
