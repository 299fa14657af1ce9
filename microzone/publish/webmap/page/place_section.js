// The part of an answer that speaks of the ground at a point, and of what to build on it.

/** `plan` holds the `law` and `storeys` last asked about, which carry over to the next click. */
function placeSection(point, place, plan) {
  const { lat: latitude, lng: longitude } = toLatLng(point).wrap();
  const position = element("p", { class: "quiet" }, say("answer.place", { longitude, latitude }));
  if (!place) return section("place", say("webmap.here"), say("advice.off_map"), position);
  const { site_period_s: period, site_sigma_ln: sigma } = place;
  if (period === null) {
    const action = study.actions && actionContent(placeAction(place, plan.law));
    return section(
      "place",
      say("webmap.here"),
      "",
      action,
      factTable(groundFacts(place)),
      position,
    );
  }
  return section(
    "place",
    say("webmap.here"),
    say("webmap.period", { period }),
    element(
      "p",
      { class: "range" },
      `${rangeText(period, sigma)} s (${say("answer.sigma", { sigma })})`,
    ),
    !place.supported && caution(say("answer.unsupported")),
    place.ground_periods.map((each) => furtherPeriod(each, place)),
    gridCautions().map(caution),
    place.laws.map(lawAdvice),
    storeyCheck(place, plan),
    element("p", {}, bandText(period)),
    place.zone_id &&
      element("p", {}, say("answer.zone", { zone_id: place.zone_id, advice: place.zone_advice })),
    factTable(groundFacts(place)),
    groundCautions(place.rasters).map(caution),
    position,
  );
}

function bandText(periodS) {
  const [shortest, longest] = study.resonance.band.map((limit) => limit * periodS);
  return say("answer.band", { shortest, longest });
}

/** A period of the ground that says more than the mapped one. */
function furtherPeriod({ kind, period_s: period, sigma_ln: sigma, ...each }, place) {
  const name = say(`ground_period.${kind}`);
  if (each.is_lower_bound) return caution(say("answer.lower_bound", { name, period }));
  if (period === place.site_period_s && sigma === place.site_sigma_ln) return null;
  const values = { name, period, range: rangeText(period, sigma), band: bandText(period) };
  return element("p", { class: "period" }, say("answer.further_period", values));
}

/** Why a click may differ from `query`, if it may. */
function gridCautions() {
  const { thinned, cell_width_m: shown, study_cell_m: cell } = study.grid;
  const error = study.projection.error_m;
  return [
    thinned && say("webmap.thinned", { shown, cell }),
    error > 0.01 && say("webmap.inexact", { error }),
  ].filter(Boolean);
}

/** What the maps say of ZF and of liquefaction, as `query` does. */
function groundCautions(values) {
  const { zf_reason: reason, liquefaction_missing: missing, liquefaction_rise: rise } = values;
  const isZf = values.site_class === "ZF" || (values.sds === null && values.vs30 !== null);
  const key = reason === "possibly_plastic" ? "answer.may_be_zf" : "answer.zf";
  return [
    !reason && isZf && say("answer.site_specific"),
    reason && reason !== "liquefiable" && say(key, { reason: say(`zf_reason.${reason}`) }),
    values.liquefiable && say("answer.liquefiable"),
    missing && `${say("answer.not_cleared")} ${say(`liquefaction_missing.${missing}`)}`,
    rise && say("answer.water_rise", { rise }),
  ].filter(Boolean);
}

function lawAdvice({ law, formula, sentences: [first, ...rest] }) {
  return element(
    "p",
    { class: "advice" },
    element("strong", {}, first),
    rest.map((sentence) => ` ${sentence}`),
    element("small", {}, `${lawTitle(law)} (${localMarks(formula)})`),
  );
}

function groundFacts({ rasters: values, unsupported_rasters: far }) {
  return study.listed_rasters.map(rasterNamed).map((raster) => {
    const { name, title } = raster;
    const value = values[name];
    if (value === null) return [title, say("print.no_value")];
    const remarks = [uncertainty(raster, values)];
    if (far.includes(name)) remarks.push(say("answer.far_value"));
    return [
      title,
      typeof value === "number" ? formatNumber(value, ".3g") : value,
      remarks.join("; "),
    ];
  });
}

/** A value's own range; for one that follows from another map, how sure that map is. */
function uncertainty({ name, sigma, origin, transform }, values) {
  const probability = typeof values[name] === "string" ? values[`${name}_probability`] : null;
  if (probability != null) return say("answer.likely", { chance: chanceText(probability) });
  if (values[sigma] != null) return rangeText(values[name], values[sigma], transform);
  const originSigma = values[`${origin}_sigma`];
  if (originSigma == null) return say("webmap.no_range");
  const source = rasterNamed(origin);
  const range = rangeText(values[origin], originSigma, source.transform);
  return say("webmap.follows", { origin: source.title, range });
}

function storeyCheck(place, plan) {
  const most = study.resonance.laws[plan.law].periods_s.length;
  const verdict = element("div", { id: "verdict", role: "status" });
  const show = () => {
    const storeys = /^\d+$/.test(plan.storeys.trim()) ? Number(plan.storeys) : 0;
    if (!plan.storeys.trim()) setChildren(verdict);
    else if (storeys < 1 || storeys > most)
      setChildren(verdict, caution(say("webmap.bad_storeys", { most })));
    else setChildren(verdict, verdictContent(heightAnswer(place, plan.law, storeys), place));
  };
  const keep = (key) => (event) => {
    plan[key] = event.target.value;
    show();
  };
  const options = study.laws.map((law) =>
    element("option", { value: law, selected: law === plan.law }, lawTitle(law)),
  );
  const count = { id: "storeys", inputmode: "numeric", autocomplete: "off", value: plan.storeys };
  const law = { id: "law", "aria-label": say("webmap.law"), change: keep("law") };
  show();
  return element(
    "div",
    { class: "check" },
    element(
      "label",
      {},
      say("webmap.storeys"),
      element("input", { ...count, input: keep("storeys") }),
    ),
    options.length > 1 && element("select", law, options),
    verdict,
  );
}

function verdictContent(verdict, place) {
  const isBound = place.period_is_lower_bound && verdict.governing_period === "fundamental";
  const { building_period_s: period, building_sigma_ln: sigma } = verdict;
  const isKnown = verdict.risk !== "unknown" && !verdict.remarks.includes("probability_unknown");
  const { shaking_ratio: ratio, shaking_sigma_ln: ratioSigma } = verdict;
  const shaking = ratio && [formatNumber(ratio, ".2f"), rangeText(ratio, ratioSigma)];
  return [
    actionContent(verdict),
    riskLine(verdict.risk),
    element("p", {}, verdict.reason),
    factTable([
      [say("field.building_period_s"), formatNumber(period, ".3g"), rangeText(period, sigma)],
      [
        say("field.governing_period"),
        `${isBound ? "≥ " : ""}${formatNumber(verdict.governing_period_s, ".3g")} s`,
        say(`ground_period.${verdict.governing_period}`),
      ],
      [say("field.period_ratio"), formatNumber(verdict.period_ratio, ".2f")],
      [say("field.probability"), chanceText(isKnown ? verdict.probability : null)],
      ...(shaking ? [[say("field.shaking_ratio"), ...shaking]] : []),
    ]),
    !verdict.action && element("p", {}, verdict.plan_advice),
    Boolean(shaking) && element("p", { class: "quiet" }, say("shaking.not_for_design")),
  ];
}
