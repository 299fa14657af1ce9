// The cards that give the grounds of a place's answer: the verdict, the periods and the maps' values.

function bandText(periodS) {
  const [shortest, longest] = study.resonance.band.map((limit) => limit * periodS);
  return say("answer.band", { shortest, longest });
}

/** `verdict` is of one count of storeys at the place. */
function verdictCard(verdict, place) {
  const { building_period_s: period, building_sigma_ln: sigma } = verdict;
  const decided = place.ground_periods.find(
    (each) =>
      each.kind === verdict.governing_period && each.period_s === verdict.governing_period_s,
  );
  const deciding = decidingPeriod({ ...place, ...verdict, governing_sigma_ln: decided.sigma_ln });
  const isKnown = verdict.risk !== "unknown" && !verdict.remarks.includes("probability_unknown");
  const { shaking_ratio: ratio, shaking_sigma_ln: ratioSigma } = verdict;
  const shaking = ratio && [formatNumber(ratio, ".2f"), rangeText(ratio, ratioSigma)];
  return card(
    "verdict",
    countsText(String(verdict.storeys)),
    riskKey(verdict.risk),
    element("small", {}, `${deciding[0]}: ${deciding[1]}`),
    paragraph(verdict.reason),
    harmlessMatch(verdict),
    factTable([
      [say("field.building_period_s"), formatNumber(period, ".3g"), rangeText(period, sigma)],
      deciding,
      !decided.is_lower_bound && [
        say("field.period_ratio"),
        formatNumber(verdict.period_ratio, ".2f"),
      ],
      [say("field.probability"), chanceText(isKnown ? verdict.probability : null)],
      shaking && [say("field.shaking_ratio"), ...shaking],
    ]),
    Boolean(shaking) && paragraph(say("shaking.not_for_design"), "quiet"),
    verdict.shaking_is_indicative && paragraph(say("shaking.indication"), "quiet"),
  );
}

/** Every period that buildings are judged against, so that none stands for the others. */
function periodsCard(place) {
  const isCopy = (each, other) =>
    other.period_s === each.period_s && other.is_lower_bound === each.is_lower_bound;
  const periods = place.ground_periods.filter(
    (each, index, all) => all.findIndex((other) => isCopy(each, other)) === index,
  );
  const lines = periods.map(
    ({ kind, period_s: period, sigma_ln: sigma, is_lower_bound: isBound }) => {
      const name = say(`ground_period.${kind}`);
      if (isBound) return caution(say("answer.lower_bound", { name, period }));
      const values = { name, period, range: rangeText(period, sigma), band: bandText(period) };
      return paragraph(say("answer.further_period", values));
    },
  );
  const title = periods.map((each) => periodText(each.period_s, each.is_lower_bound)).join("; ");
  return card("periods", say("webmap.periods"), title, null, lines);
}

function groundCard(place) {
  const { rasters: values, geology_unit: unit, liquefaction_status: status } = place;
  const siteClass = values.liquefiable ? "ZF" : values.site_class;
  const title = [unit, siteClass, status && say(`webmap.liquefaction.${status}`)].filter(Boolean);
  const units = unit ? [[columnOf("geology", "unit").title, unit]] : [];
  return card(
    "ground",
    say("webmap.group.ground"),
    title.join(" · ") || say("webmap.more"),
    null,
    study.actions && groundCautions(values).map(caution),
    factTable([...units, ...study.listed_rasters.map((name) => groundFact(name, place))]),
  );
}

/** What the maps say of ZF and of liquefaction, as `query` does. */
function groundCautions(values) {
  const { zf_reason: reason, liquefaction_missing: missing } = values;
  const isZf = values.site_class === "ZF" || (values.sds === null && values.vs30 !== null);
  const key = reason === "possibly_plastic" ? "answer.may_be_zf" : "answer.zf";
  return [
    !reason && isZf && say("answer.site_specific"),
    reason && reason !== "liquefiable" && say(key, { reason: say(`zf_reason.${reason}`) }),
    values.liquefiable && say("answer.liquefiable"),
    missing && `${say("answer.not_cleared")} ${say(`liquefaction_missing.${missing}`)}`,
  ].filter(Boolean);
}

function groundFact(name, { rasters: values, unsupported_rasters: far }) {
  const raster = rasterNamed(name);
  const value = values[name];
  if (value === null) return [raster.title, say("print.no_value")];
  const isChance = name.endsWith("_probability");
  let text = study.phrases[`${name}.${value}`] ?? value;
  if (typeof value === "number") text = isChance ? chanceText(value) : formatNumber(value, ".3g");
  if (name === "site_class" && values.liquefiable && value !== "ZF") return [raster.title, "ZF"];
  const remarks = [
    values[raster.doubtful_on]
      ? say(`legend.doubt.${raster.doubtful_on}`)
      : uncertainty(raster, values),
    far.includes(name) && say("answer.far_value"),
  ];
  return [raster.title, text, remarks.filter(Boolean).join("; ")];
}

/** A value's own range; for one that follows from another map, how sure that map is. */
function uncertainty({ name, sigma, origin, transform }, values) {
  const isCode = typeof values[name] === "string";
  const probability = isCode ? values[`${name}_probability`] : null;
  if (probability != null) return say("answer.likely", { chance: chanceText(probability) });
  if (values[sigma] != null) return rangeText(values[name], values[sigma], transform);
  if (isCode || name.endsWith("_probability")) return "";
  const originSigma = values[`${origin}_sigma`];
  if (originSigma == null) return say("webmap.no_range");
  const source = rasterNamed(origin);
  const range = rangeText(values[origin], originSigma, source.transform);
  return say("webmap.follows", { origin: source.title, range });
}
