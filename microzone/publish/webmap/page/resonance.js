// Storeys to avoid and verdicts, by the rules in the study's record. This repeats
// pipeline/commands/storeys.py under the same key names, and a test holds the two together.

/** The standard normal distribution function, by Marsaglia's (2004) series. */
function normalCdf(z) {
  if (Math.abs(z) > 8) return z > 0 ? 1 : 0;
  let sum = z;
  for (let term = z, odd = 3; Math.abs(term) > 1e-17; odd += 2) sum += term *= (z * z) / odd;
  return 0.5 + (sum * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

/** The last count below the band, and the first above it. */
function allowedStoreys(law, periodS, sigmaLn) {
  const { band, tolerance, confidence_z: z } = study.resonance;
  const margin = Math.exp(z * sigmaLn);
  const shortest = (band[0] * (1 - tolerance) * periodS) / margin;
  const longest = band[1] * (1 + tolerance) * periodS * margin;
  return [
    law.periods_s.filter((period) => period < shortest).length,
    law.periods_s.filter((period) => period <= longest).length + 1,
  ];
}

function storeysText(first, last) {
  if (first < last) return say("advice.storey_range", { first, last });
  return say(first === 1 ? "advice.one_storey" : "advice.storeys", { count: first });
}

function lawAnswer(name, periodS, sigmaLn) {
  const law = study.resonance.laws[name];
  const [upTo, from] = allowedStoreys(law, periodS, 0);
  const [upTo90, from90] = allowedStoreys(law, periodS, Math.hypot(sigmaLn, law.sigma_ln));
  const most = law.stated_up_to_storeys;
  const sentences = [
    from - upTo > 1
      ? say("advice.avoid", { storeys: storeysText(upTo + 1, from - 1) })
      : say("advice.nothing_to_avoid"),
    from90 - upTo90 > 1 &&
      (upTo90 !== upTo || from90 !== from) &&
      say("advice.avoid_90", { storeys: storeysText(upTo90 + 1, from90 - 1) }),
    most !== null && from > most && say("advice.beyond_law", { law: lawName(name), most }),
    law.by_plan_width && say("advice.plan_width", { width: study.resonance.plan_width_m }),
  ].filter(Boolean);
  return {
    law: name,
    formula: law.formula,
    allowed_up_to: upTo,
    allowed_from: from,
    allowed_up_to_90: upTo90,
    allowed_from_90: from90,
    sentences,
    advice: sentences.join(" "),
  };
}

function planAdvice(name, periodS, storeys) {
  const law = study.resonance.laws[name];
  const [below, above] = allowedStoreys(law, periodS, 0);
  const planned = storeysText(storeys, storeys);
  if (storeys <= below || above - below === 1)
    return say("advice.plan_clear", { storeys: planned });
  if (storeys >= above) {
    return say("advice.plan_above", { storeys: planned, lower: storeysText(below + 1, above - 1) });
  }
  const sides = [below > 0 && "below", above <= law.periods_s.length && "above"].filter(Boolean);
  const [stiff, soft] = study.resonance.band.map((limit) => limit * (periodS / storeys));
  return [
    say("advice.plan_in_band", { storeys: planned }),
    sides.length && say(`advice.clear_${sides.join("_")}`, { below, above }),
    say("advice.stiffness", { stiff, soft }),
  ]
    .filter(Boolean)
    .join(" ");
}

/** A building of so many storeys on the ground of `place`, which `answerAt` gave. */
function storeyVerdict(place, name, storeys) {
  const rules = study.resonance;
  const law = rules.laws[name];
  const buildingS = law.periods_s[storeys - 1];
  const ratio = buildingS / place.site_period_s;
  const inside = ([low, high]) =>
    ratio >= low * (1 - rules.tolerance) && ratio <= high * (1 + rules.tolerance);
  const inBand = inside(rules.band);
  const sigmaLn = Math.hypot(law.sigma_ln, place.site_sigma_ln);
  const [low, high] = rules.band.map((limit) => Math.log(limit / ratio) / sigmaLn);
  const probability = sigmaLn ? Math.max(0, normalCdf(high) - normalCdf(low)) : Number(inBand);
  let risk = probability >= rules.possible_probability ? "possible" : "low";
  if (inBand) risk = inside(rules.high_risk_band) ? "high" : "moderate";
  const isBeyondLaw =
    storeys < law.stated_from_storeys || storeys > (law.stated_up_to_storeys ?? Infinity);
  const reasons = [
    say(`verdict.${risk}`),
    isBeyondLaw && say("reason.beyond_law", { law: lawName(name) }),
    !place.supported && say("reason.unsupported"),
  ];
  return {
    storeys,
    building_period_s: buildingS,
    building_sigma_ln: law.sigma_ln,
    period_ratio: ratio,
    in_band: inBand,
    probability,
    risk,
    reason: reasons.filter(Boolean).join(" "),
    plan_advice: planAdvice(name, place.site_period_s, storeys),
  };
}
