// Shaking relative to rock, and the action at one place. This repeats ground/shaking.py,
// structures/actions.py and commands/place_actions.py, and a test holds them together.

const OF_THE_GROUND = ["liquefiable", "class_zf"];

/** Linear in ln period, and level beyond the ends. */
function atPeriod(periodsS, values, periodS) {
  const next = periodsS.findIndex((each) => each >= periodS);
  if (next <= 0) return values.at(next);
  const [before, after] = [periodsS[next - 1], periodsS[next]];
  const along = Math.log(periodS / before) / Math.log(after / before);
  return values[next - 1] + along * (values[next] - values[next - 1]);
}

/** The ratio to rock at the site's PGA, and that in weak motion. Either input may be null. */
function shakingRatios({ vs30, period, pga }, buildingS) {
  if (vs30 === null && period === null) return [NaN, NaN];
  const { model } = study.actions;
  const [b1, b2] = [model.b1, model.b2].map((b) => atPeriod(model.periods_s, b, buildingS));
  const [weight, peak, step] = vs30 === null ? model.period_alone : period ? model.both : [1, 0, 0];
  const linear = (v) => Math.log(Math.min(Math.max(v, 150), 1000) / 750);
  const nonlinear = (v) => {
    const stiffness = Math.exp(3.2 * Math.min(linear(v), 0));
    return Math.log((pga + 2.5 * stiffness) / ((pga + 2.5) * stiffness));
  };
  const speed = vs30 ?? model.usual_vs30[0] * Math.min(period, 1) ** model.usual_vs30[1];
  const soil = Math.min(speed, 749);
  const terms = (siteS) => {
    const x = Math.log(Math.max(buildingS, 0.05) / siteS);
    return step / (1 + Math.exp(x / 0.3)) - b1 * peak * Math.exp((-x * x) / 0.5);
  };
  const ofPeriod = terms(period ?? 1) - terms(0.05);
  const left = Math.max(1 + ((b2 / b1) * nonlinear(soil)) / linear(soil), 0);
  const weak = weight * b1 * linear(speed);
  const strong = weak + weight * b2 * nonlinear(speed) + left * ofPeriod;
  return [Math.exp(strong), Math.exp(weak + ofPeriod)];
}

function shakingSigma(site, buildingS) {
  const { sigma_periods_s: periodsS, sigma_both: both, sigma_added: added } = study.actions.model;
  const [ratio] = shakingRatios(site, buildingS);
  const changes = ["vs30", "period"]
    .filter((name) => site[name] !== null)
    .flatMap((name) =>
      [-1, 1].map((sign) => {
        const moved = { ...site, [name]: site[name] * Math.exp(sign * site.sigmas[name]) };
        return Math.log(shakingRatios(moved, buildingS)[0] / ratio) / Math.SQRT2;
      }),
    );
  const ofBasis = site.period === null ? added[0] : site.vs30 === null ? added[1] : 0;
  return Math.hypot(atPeriod(periodsS, both, buildingS), ofBasis, ...changes);
}

/** What the survey supports of a place, and what holds there whatever is built. */
function screenedGround({ rasters, ground_periods: periods = [] }) {
  const rules = study.actions;
  const has = (name) => Boolean(rasters.ground_conditions & study.conditions[name]);
  const { vs30 = null, period_fundamental: fundamental = null } = rasters;
  const isFlat = rasters.no_amplification === 1;
  const hasVs30 = vs30 !== null && !has("vs30_far");
  const hasPeriod = fundamental !== null && rasters.period_lower_bound !== 1 && !has("period_far");
  const isFalse = ({ kind }) =>
    rasters.column_mostly_rock === 1 &&
    OF_THE_COLUMN.includes(kind) &&
    periods.some((each) => !OF_THE_COLUMN.includes(each.kind));
  const period = isFlat ? study.flat_curve_period_s : fundamental;
  return {
    has,
    site: {
      vs30: hasVs30 || !hasPeriod ? vs30 : null,
      period: !hasVs30 || (hasPeriod && !isFlat) ? period : null,
      pga: rules.pga_from_grid && rasters.ss ? study.pga_per_ss * rasters.ss : rules.rock_pga_g,
      sigmas: { vs30: rasters.vs30_sigma ?? 0, period: rasters.period_fundamental_sigma ?? 0 },
    },
    isFlat,
    isGuess: !hasVs30 && !hasPeriod,
    isUnknown: has("period_far") || !periods.length,
    bounds: periods.filter((each) => each.is_lower_bound),
    real: isFlat ? [] : periods.filter((each) => !isFalse(each)),
  };
}

function decide({ has, site, isFlat, isGuess, isUnknown, bounds, real }, buildingS) {
  const { limits, causes } = study.actions;
  const { band, tolerance } = study.resonance;
  const [ratio, weak] = shakingRatios(site, buildingS);
  const amplifies = Math.max(ratio, weak) >= limits.check_ratio;
  const reaches = (each) => buildingS >= band[0] * (1 - tolerance) * each.period_s;
  const holds = (each) => reaches(each) && buildingS <= band[1] * (1 + tolerance) * each.period_s;
  const isOpen = bounds.some(reaches);
  const resonates = real.some(holds) && amplifies && !isOpen && !isUnknown;
  const ofHeight = {
    strong_resonance: resonates && ratio >= limits.study_ratio,
    no_survey: isUnknown && isGuess,
    no_period: isUnknown && amplifies,
    lower_bound: isOpen && (amplifies || isGuess || !isFlat),
    resonance: resonates,
    shaking: ratio >= limits.check_ratio,
    little_shaking: amplifies,
    hardly_amplifies: true,
  };
  const names = Object.keys(causes);
  const cause = names.find((name) => ofHeight[name] || has(name));
  return { buildingS, ratio, cause, own: names.find((name) => ofHeight[name]) };
}

/** A sentence for each action, with the counts of storeys that need it. */
function heightSentences(decisions) {
  const ranges = {};
  decisions.forEach(({ own }, index) => {
    const step = own === "resonance" ? "check_resonance" : study.actions.causes[own];
    const latest = (ranges[step] ??= []).at(-1);
    if (latest?.[1] === index) latest[1]++;
    else ranges[step].push([index + 1, index + 1]);
  });
  return Object.entries(ranges).map(([step, runs]) => {
    const counts = runs
      .map(([first, last]) => (last > first ? `${first}–${last}` : first))
      .join(", ");
    return say(`area.height.${step}`, { storeys: countsText(counts) });
  });
}

function countsText(counts) {
  return counts === "1" ? say("advice.one_storey") : say("area.storeys", { counts });
}

function decideEveryHeight(ground, law) {
  const periodsS = study.resonance.laws[law].periods_s.slice(0, study.actions.max_storeys);
  return periodsS.map((buildingS) => decide(ground, buildingS));
}

/** The advice for every height that matters, under one formula. */
function actionAdvice(place, law) {
  const { causes, limits, liquefaction_assessed: isAssessed } = study.actions;
  const ground = screenedGround(place);
  const decisions = decideEveryHeight(ground, law);
  const isUnsurveyed = decisions.some(({ own }) => ["no_survey", "no_period"].includes(own));
  const kind = OF_THE_GROUND.find(ground.has) ?? (isUnsurveyed && "unsurveyed");
  const sentences = kind ? [say(`area.all.${kind}`)] : heightSentences(decisions);
  const doubt = ["not_cleared", "may_be_zf"].find(ground.has);
  if (!kind && doubt) {
    const rest = say("area.apart_from_that", { advice: sentences[0] });
    sentences.splice(0, 1, say(`area.all.${doubt}`), rest);
  }
  const shaken = decisions.filter(({ own }) => ["check", "study"].includes(causes[own]));
  const ratio = Math.max(...shaken.map((each) => each.ratio));
  if (!kind && ratio >= limits.check_ratio) sentences.push(say("area.ratio", { ratio }));
  if (!isAssessed && decisions.some(({ own }) => own !== "hardly_amplifies"))
    sentences.push(say("area.unassessed"));
  return { sentences, advice: sentences.join(" ") };
}

/** The action for a count of storeys; without one, the strictest of any height that matters. */
function placeAction(place, law, storeys) {
  const { causes } = study.actions;
  const ground = screenedGround(place);
  const decisions = storeys
    ? [decide(ground, study.resonance.laws[law].periods_s[storeys - 1])]
    : decideEveryHeight(ground, law);
  const cause = Object.keys(causes).find((name) => decisions.some((each) => each.cause === name));
  const { ratio, buildingS } = decisions.reduce((one, other) =>
    other.ratio > one.ratio ? other : one,
  );
  const missing = causes[cause] === "measure" && place.rasters.liquefaction_missing;
  const unit = ["no_survey", "no_period"].includes(cause) && place.unsampled_unit;
  const advice = [
    unit ? say("cause.no_survey_unit", { unit }) : say(`cause.${cause}`),
    missing && cause !== "not_cleared" && say("cause.also_not_cleared"),
    missing && say(`liquefaction_missing.${missing}`),
  ]
    .filter(Boolean)
    .join(" ");
  const ways = ["clear_storeys_below", "clear_storeys_above", "clear_c_below", "clear_c_above"];
  const planned = storeys && say("area.plan.storeys", { storeys: countsText(String(storeys)) });
  return {
    shaking_ratio: ratio || null,
    shaking_sigma_ln: ratio ? shakingSigma(ground.site, buildingS) : null,
    shaking_is_indicative: OF_THE_GROUND.includes(cause),
    action: causes[cause],
    action_cause: cause,
    action_advice: advice,
    ...(storeys && { plan_advice: `${planned} ${advice}` }),
    ...(OF_THE_GROUND.includes(cause) && Object.fromEntries(ways.map((key) => [key, null]))),
  };
}

/** All that is said of a count of storeys. A study from before the actions has only the verdict. */
function heightAnswer(place, law, storeys) {
  const verdict = storeys && place.laws ? storeyVerdict(place, law, storeys) : {};
  return study.actions ? { ...verdict, ...placeAction(place, law, storeys) } : verdict;
}
