// Advice and verdicts in words. This repeats publish/text/advice.py, and a test holds the two
// together.

function storeysText(ranges) {
  const most = study.resonance.laws[study.laws[0]].periods_s.length;
  const parts = ranges.map(([first, last]) => {
    if (first === last) return String(first);
    return last === most ? say("advice.or_more", { first }) : `${first}–${last}`;
  });
  if (parts.join() === "1") return say("advice.one_storey");
  const last = parts.pop();
  const counts = parts.length ? say("advice.and", { others: parts.join(", "), last }) : last;
  return say("advice.storey_list", { counts });
}

/** What to avoid under one law, a sentence at a time. */
function lawSentences(answer) {
  const { avoid_ranges: ranges, avoid_ranges_90: ranges90, uncleared_from: first } = answer;
  const { stated_up_to_storeys: most, by_plan_width: byPlan } = study.resonance.laws[answer.law];
  return [
    ranges.length && say("advice.avoid", { storeys: storeysText(ranges) }),
    first && say("advice.uncleared", { first }),
    !ranges.length && !first && say("advice.nothing_to_avoid"),
    ranges90.join() !== ranges.join() && say("advice.avoid_90", { storeys: storeysText(ranges90) }),
    ranges90.length && answer.no_amplification && say("advice.weak_ground_response"),
    most !== null &&
      answer.allowed_from > most &&
      say("advice.beyond_law", { law: lawName(answer.law), most }),
    byPlan && say("advice.plan_width", { width: study.resonance.plan_width_m }),
  ].filter(Boolean);
}

function standingOf(answer, lower) {
  if (answer.risk === "unknown") return "unknown";
  if (answer.in_band) return "in_band";
  if (answer.storeys >= (answer.uncleared_from ?? Infinity)) return "uncleared";
  if (!lower.length) return "clear";
  return lower.length === answer.avoid_ranges.length ? "above" : "between";
}

/** Where the answer's count of storeys stands against the bands, and what would clear them. */
function heightAdvice(answer) {
  const { storeys } = answer;
  const lower = answer.avoid_ranges.filter(([, last]) => last < storeys);
  const standing = standingOf(answer, lower);
  const values = {
    storeys: storeysText([[storeys, storeys]]),
    lower: lower.length && storeysText(lower),
    below: answer.clear_storeys_below,
    stiff: answer.clear_c_below,
  };
  const isOffered = (way) => !answer.no_amplification && values[way];
  const isDoubted = answer.avoid_ranges_90.some(([from, to]) => from <= storeys && storeys <= to);
  return [
    standing,
    isDoubted && ["clear", "above", "between"].includes(standing) && "not_at_90",
    isOffered("below") && "clear_below",
    standing === "in_band" && isOffered("stiff") && "make_stiff",
  ]
    .filter(Boolean)
    .map((key) => say(`height.${key}`, values))
    .join(" ");
}

function verdictReason({ risk, in_band: inBand, governing_period: governing, remarks, law }) {
  let opening = remarks.includes("probability_unknown") ? "open" : risk;
  if (risk === "possible" && inBand) opening = "moderate";
  const namesPeriod = governing !== "mapped" && !["low", "unknown", "open"].includes(opening);
  return [
    `verdict.${opening}`,
    ...(namesPeriod ? [`governs.${governing}`] : []),
    ...remarks.map((remark) => `reason.${remark}`),
  ]
    .map((key) => say(key, { law: lawName(law) }))
    .join(" ");
}

/** A probability that claims no certainty; null for one that is not known. */
function chanceText(probability) {
  if (probability === null) return say("answer.chance.unknown");
  const percent = 100 * probability;
  const size = percent < 1 ? "least" : percent > 99 ? "most" : "percent";
  return say(`answer.chance.${size}`, { percent });
}
