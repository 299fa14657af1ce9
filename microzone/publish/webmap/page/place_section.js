// What leads the answer of a point: its action, the storey box and the table by height.

/** The count of storeys that a text gives; 0 if it gives none that can be judged. */
function storeysOf(text, law) {
  const count = /^\s*\d+\s*$/.test(text) ? Number(text) : 0;
  return count <= study.resonance.laws[law].periods_s.length ? count : 0;
}

/** `plan` holds the `law` and the text of the `storeys`. `onPlan` follows each change of it. */
function placeSection(point, place, plan, onPlan) {
  const position = paragraph(positionText(point), "quiet position");
  const section = (...content) => element("section", { class: "place" }, content);
  if (!place) return section(heading(say("webmap.here"), say("advice.off_map")), position);
  if (!place.laws && !study.actions) return section(heading(say("webmap.here")), position);
  const [lead, heights, grounds] = [{ role: "status" }, {}, {}].map((each) => element("div", each));
  const show = () => {
    const storeys = storeysOf(plan.storeys, plan.law);
    const answer = heightAnswer(place, plan.law, storeys);
    const most = study.resonance.laws[plan.law].periods_s.length;
    const [top, rest] = (study.actions ? actionLead : bandLead)(place, plan.law, answer, storeys);
    const isWrong = !storeys && plan.storeys.trim();
    setChildren(lead, top);
    setChildren(heights, isWrong && caution(say("webmap.bad_storeys", { most })), rest);
    setChildren(grounds, answer.risk && verdictCard(answer, place));
  };
  const keep = (key) => (event) => {
    plan[key] = event.target.value;
    show();
    onPlan();
  };
  show();
  const concern = concernLine(place.suitability_codes, "webmap.concern_here");
  const cautions = placeCautions(place).map(caution);
  return [section(lead, concern, storeyBox(plan, keep), heights, cautions, position), grounds];
}

/** What stands above the storey box, and what stands under it. */
function actionLead(place, law, answer, storeys) {
  const runs = heightRuns(place, law);
  const spans = rangesWithin(
    runs.filter((run) => run.action === answer.action).map((run) => [run.first - 1, run.last + 1]),
  );
  const counts = storeys ? String(storeys) : spans.map((span) => spanText(...span)).join(", ");
  // The sentences of the other causes speak of "this height".
  const isOfAll = answer.action === "measure" || OF_THE_GROUND.includes(answer.action_cause);
  const isUnsaid = (reason) => !isOfAll || reason !== answer.action_cause;
  const rows = runs.map((run) => ({
    ...run,
    ratio: run.reasons.includes("no_survey") ? null : run.ratio,
    remarks: run.reasons.filter(isUnsaid).map((reason) => say(`webmap.cause.${reason}`)),
  }));
  const isAssessed = study.actions.liquefaction_assessed;
  return [
    heading(say("webmap.new_building", { storeys: countsText(counts) }), actionKey(answer.action)),
    [
      (storeys || isOfAll) && paragraph(answer.action_advice, "advice"),
      heightTable(rows, storeys),
      !isAssessed && paragraph(say("area.unassessed"), "quiet"),
      paragraph(`${say("webmap.shaking_key")} ${formulaText(law)}`, "quiet"),
    ],
  ];
}

/** The same for a study from before the actions, which knows only the resonance band. */
function bandLead(place, law, answer, storeys) {
  const { sentences } = place.laws[study.laws.indexOf(law)];
  const kicker = say("webmap.new_building", { storeys: countsText(String(storeys)) });
  return [
    storeys ? heading(kicker, riskKey(answer.risk)) : heading(say("webmap.here"), sentences[0]),
    [
      paragraph(answer.plan_advice, "advice"),
      paragraph(sentences.slice(storeys ? 0 : 1).join(" ")),
      paragraph(formulaText(law), "quiet"),
    ],
  ];
}

function formulaText(law) {
  const formula = localMarks(study.resonance.laws[law].formula).replaceAll(" ", "\u00a0");
  return say("webmap.formula", { law: lawName(law), formula });
}

/** `runs` are `{first, last, action, ratio, remarks}`. The one that holds `storeys` is marked. */
function heightTable(runs, storeys) {
  const titles = [say("webmap.heights"), say("field.action"), say("webmap.shaking")];
  const rows = runs.map(({ first, last, action, ratio, remarks }) => [
    spanText(first, last),
    [actionKey(action), remarks.map((remark) => element("small", {}, remark))],
    ratio ? `${formatNumber(ratio, ".1f")} ×` : "–",
  ]);
  const table = listTable("heights", titles, rows);
  const asked = runs.findIndex(({ first, last }) => first <= storeys && storeys <= last);
  if (asked >= 0) table.rows[asked + 1].setAttribute("aria-current", true);
  return table;
}

function storeyBox(plan, keep) {
  const options = study.laws.map((law) =>
    element("option", { value: law, selected: law === plan.law }, lawTitle(law)),
  );
  const count = { id: "storeys", inputmode: "numeric", autocomplete: "off", value: plan.storeys };
  const law = { id: "law", "aria-label": say("webmap.law"), change: keep("law") };
  const field = element("input", { ...count, input: keep("storeys") });
  return element(
    "div",
    { class: "check" },
    element("label", {}, say("webmap.storeys"), field),
    options.length > 1 && element("select", law, options),
  );
}

/** What the lead does not say, and must not be folded away. */
function placeCautions({ supported, rasters }) {
  const { thinned, cell_width_m: shown, study_cell_m: cell } = study.grid;
  const [error, rise] = [study.projection.error_m, rasters.liquefaction_rise];
  return [
    !supported && rasters.period && say("answer.unsupported"),
    ...(study.actions ? [] : groundCautions(rasters)),
    rise && say("answer.water_rise", { rise }),
    thinned && say("webmap.thinned", { shown, cell }),
    error > 0.01 && say("webmap.inexact", { error }),
  ].filter(Boolean);
}
