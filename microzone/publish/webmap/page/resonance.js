// Verdicts and storey limits against each period of the ground, by the rules in the study's record.
// This repeats structures/ground_periods.py and commands/storeys.py under the same key
// names, and a test holds them together.

const CRACKED_LENGTHENING = 1.5;
const TIE_BREAK = 1e-9;
const OF_THE_COLUMN = ["mapped", "softened"];

/** The standard normal distribution function, by Marsaglia's (2004) series. */
function normalCdf(z) {
  if (Math.abs(z) > 8) return z > 0 ? 1 : 0;
  let sum = z;
  for (let term = z, odd = 3; Math.abs(term) > 1e-17; odd += 2) sum += term *= (z * z) / odd;
  return 0.5 + (sum * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

/** The chosen periods among the rasters' values at a place; failing those, the mapped one. */
function groundPeriods(rasters) {
  const chosen = study.resonance.ground_periods ?? ["mapped"];
  const periods = Object.entries(study.period_rasters)
    .filter(([name]) => rasters[name] != null)
    .map(([name, kind]) => ({
      kind,
      period_s: kind === "fundamental" ? (rasters.period_at_least ?? rasters[name]) : rasters[name],
      sigma_ln: rasters[`${name}_sigma`] ?? rasters.period_sigma,
      is_lower_bound: kind === "fundamental" && rasters.period_lower_bound === 1,
    }));
  // A map of H/V is the fundamental's, so over a bound it is only a guess too.
  const isGuess = rasters.period_at_least != null && rasters.period === rasters.period_fundamental;
  const skipped = isGuess && chosen.includes("fundamental") ? "mapped" : null;
  const judged = periods.filter(({ kind }) => chosen.includes(kind) && kind !== skipped);
  return judged.length ? judged : periods.slice(0, 1);
}

/** The last count below a period's band, and the first above it. */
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

/** The first and last count of each run of counts that lie between some pair of limits. */
function rangesWithin(limits) {
  const ranges = [];
  for (const [upTo, from] of [...limits].sort((a, b) => a[0] - b[0])) {
    if (from - upTo === 1) continue;
    const latest = ranges.at(-1);
    if (latest && upTo <= latest[1]) latest[1] = Math.max(latest[1], from - 1);
    else ranges.push([upTo + 1, from - 1]);
  }
  return ranges;
}

/** The last count below all bands, and the first above them all. */
function outerLimits(limits) {
  const ranges = rangesWithin(limits);
  if (ranges.length) return [ranges[0][0] - 1, ranges.at(-1)[1] + 1];
  const upTo = Math.min(...limits.map(([lowest]) => lowest));
  return [upTo, upTo + 1];
}

function lawAnswer(name, place) {
  const law = study.resonance.laws[name];
  const periods = place.ground_periods;
  const beyond = law.periods_s.length + 1;
  const bound = periods.findIndex((each) => each.is_lower_bound);
  const openFrom = bound < 0 ? beyond : allowedStoreys(law, periods[bound].period_s, 0)[0] + 1;
  const limitsAt = (sigmaOf) =>
    periods.map((each) => {
      const [upTo, from] = allowedStoreys(law, each.period_s, sigmaOf(each));
      return [upTo, each.is_lower_bound ? openFrom : from];
    });
  const limits = limitsAt(() => 0);
  const uncleared = openFrom < beyond ? [[openFrom - 1, beyond]] : [];
  const limits90 = limitsAt((each) => Math.hypot(each.sigma_ln, law.sigma_ln)).concat(uncleared);
  const [upTo, from] = outerLimits([...limits, ...uncleared]);
  const [upTo90, from90] = outerLimits(limits90);
  const ranges = rangesWithin(limits);
  const first = ranges.reduce((n, [from, to]) => (from <= n && n <= to ? to + 1 : n), openFrom);
  const answer = {
    law: name,
    formula: law.formula,
    allowed_up_to: upTo,
    allowed_from: from,
    allowed_up_to_90: upTo90,
    allowed_from_90: from90,
    avoid_ranges: ranges,
    avoid_ranges_90: rangesWithin(limits90),
    uncleared_from: first < beyond ? first : null,
  };
  const sentences = lawSentences({ ...place, ...answer });
  return { ...answer, sentences, advice: sentences.join(" ") };
}

/** A building against one period of the ground. */
function judgeAgainst(period, buildingS, buildingSigmaLn) {
  const rules = study.resonance;
  const ratio = buildingS / period.period_s;
  const inside = ([low, high]) =>
    ratio >= low * (1 - rules.tolerance) && ratio <= high * (1 + rules.tolerance);
  const sigmaLn = Math.hypot(buildingSigmaLn, period.sigma_ln);
  const [low, high] = rules.band.map((limit) => Math.log(limit / ratio) / sigmaLn);
  let probability = Number(inside(rules.band));
  if (sigmaLn) probability = Math.max(0, normalCdf(high) - normalCdf(low));
  const isOpen = period.is_lower_bound && (inside(rules.band) || ratio > 1);
  const inBand = inside(rules.band) && !isOpen;
  if (isOpen) probability = rules.possible_probability;
  let risk = probability >= rules.possible_probability ? "possible" : "low";
  if (inBand) risk = inside(rules.high_risk_band) ? "high" : "moderate";
  const distance = Math.abs(Math.log(ratio));
  const severity = probability - 2 * rules.risks.indexOf(risk) - TIE_BREAK * distance;
  return { period, ratio, inBand, probability, risk, severity, isOpen };
}

/** What qualifies the worst of the verdicts, in the order in which it is said. */
function remarksOn(place, verdicts, worst) {
  if (!place.supported) return ["unsupported"];
  const isFlagged = worst.risk !== "low";
  const agrees = (each) => (worst.inBand ? each.inBand : each.risk !== "low");
  const isSeconded = verdicts.some((v) => !OF_THE_COLUMN.includes(v.period.kind) && agrees(v));
  const wouldCrack = ({ ratio }) =>
    ratio < 1 && ratio * CRACKED_LENGTHENING >= study.resonance.band[0];
  const overBound = !worst.inBand && verdicts.some((each) => each.isOpen);
  const remarks = {
    lower_bound: overBound,
    rock_not_reached: place.period_is_lower_bound && isFlagged && !overBound,
    probability_unknown: worst.isOpen,
    no_amplification: isFlagged && place.no_amplification,
    mostly_rock: isFlagged && place.rasters.column_mostly_rock === 1 && !isSeconded,
    cracking: !worst.inBand && verdicts.some(wouldCrack),
  };
  return Object.keys(remarks).filter((name) => remarks[name]);
}

/** The nearest counts that are clear at 90 %, and the stiffnesses that would clear this one. */
function waysOut(place, advice, storeys, most) {
  const range = advice.avoid_ranges_90.find(([from, to]) => from <= storeys && storeys <= to);
  const [first, last] = range ?? [1, most];
  const periodsS = place.ground_periods.map((each) => each.period_s);
  const stiff = study.resonance.band[0] * (Math.min(...periodsS) / storeys);
  const soft = study.resonance.band[1] * (Math.max(...periodsS) / storeys);
  const stiffest = study.buildable_s_per_storey[0] * (1 - study.resonance.tolerance);
  const softest = study.buildable_s_per_storey[1] * (1 + study.resonance.tolerance);
  const isKnown = place.supported;
  return {
    clear_storeys_below: isKnown && first > 1 ? first - 1 : null,
    clear_storeys_above: isKnown && last < most ? last + 1 : null,
    clear_c_below: isKnown && stiff >= stiffest ? stiff : null,
    clear_c_above: isKnown && soft <= softest && !place.period_is_lower_bound ? soft : null,
  };
}

/** A building of so many storeys on the ground of `place`, which `answerAt` gave. */
function storeyVerdict(place, name, storeys) {
  const law = study.resonance.laws[name];
  const advice = place.laws.find((each) => each.law === name);
  const buildingS = law.periods_s[storeys - 1];
  const verdicts = place.ground_periods.map((each) => judgeAgainst(each, buildingS, law.sigma_ln));
  const worst = verdicts.reduce((one, other) => (other.severity > one.severity ? other : one));
  const remarks = remarksOn(place, verdicts, worst);
  if (storeys < law.stated_from_storeys || storeys > (law.stated_up_to_storeys ?? Infinity))
    remarks.push("beyond_law");
  // A depth rule that runs on through rock gives a period that the ground does not have.
  const isFalse =
    remarks.includes("mostly_rock") && verdicts.some((v) => !OF_THE_COLUMN.includes(v.period.kind));
  let risk = worst.inBand && (place.no_amplification || isFalse) ? "possible" : worst.risk;
  if (!place.supported) risk = "unknown";
  const verdict = {
    storeys,
    building_period_s: buildingS,
    building_sigma_ln: law.sigma_ln,
    governing_period: worst.period.kind,
    governing_period_s: worst.period.period_s,
    period_ratio: worst.ratio,
    in_band: worst.inBand,
    probability: worst.probability,
    risk,
    remarks,
    ...waysOut(place, advice, storeys, law.periods_s.length),
  };
  const answer = { ...place, ...advice, ...verdict };
  return { ...verdict, reason: verdictReason(answer), plan_advice: heightAdvice(answer) };
}
