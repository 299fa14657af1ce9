// The cards of the areas that a place lies in: districts, zones, and the draft's classes.

const MOST_CONCERNS = 2;

/** What one row of a layer that can be searched is called. */
function kindOf(layer) {
  return say(`webmap.kind.${layer === "districts" ? study.district_kind : layer}`);
}

/** An action knows nothing of slopes or faults, so "no action" must not stand alone on them. */
function concernLine(codes, key) {
  const found = study.concerns.filter(([code]) => codes?.split(", ").includes(code));
  const said = found.map(([code, title]) => (found.length > MOST_CONCERNS ? code : title));
  return said.length > 0 && paragraph(say(key, { codes: said.join("; ") }), "caution concern");
}

/** That for any height is shown only on an open card, or it would seem to be the place's own. */
function areaAction({ action, plan_storeys: planned }) {
  const scope = planned
    ? say("webmap.for_plan", { storeys: countsText(String(planned)) })
    : say("webmap.for_area");
  const attributes = { class: planned ? "area-action" : "area-action when-open" };
  return action && element("div", attributes, actionKey(action), element("small", {}, scope));
}

async function districtCard(index) {
  const row = await readRow("districts", index);
  return card(
    "district",
    kindOf("districts"),
    row.district_name,
    areaAction(row),
    concernLine(row.suitability_codes, "webmap.concern_in_area"),
    paragraph(row.plan_advice),
    paragraph(say("webmap.whole_area", { advice: row.advice })),
    moreFacts("districts", row, oursExcept("district_name", "action", "advice", "plan_advice")),
    ownColumns("districts", row),
  );
}

async function zoneCard(index) {
  const [row, heights] = await Promise.all([
    readRow("zones", index),
    rowsOwnedBy("zone_heights", index),
  ]);
  const actions = Object.keys(study.style.action_colours);
  const runs = heights.map((each) => {
    const asStrict = actions.slice(0, actions.indexOf(each.action) + 1);
    const share = asStrict.reduce((sum, action) => sum + each[`${action}_share`], 0);
    const remarks = [
      share < 0.985 && say("report.zones.on_share", { share: shareText(share) }),
      each.strictest_action !== each.action &&
        say("report.zones.in_places", { action: say(`action.${each.strictest_action}`) }),
    ];
    const { storeys_from: first, storeys_to: last, action, shaking_ratio: ratio } = each;
    return { first, last, action, ratio, remarks: remarks.filter(Boolean) };
  });
  return card(
    "zone",
    kindOf("zones"),
    row.zone_id,
    areaAction(row),
    concernLine(row.suitability_codes, "webmap.concern_in_area"),
    paragraph(say("webmap.whole_area", { advice: row.advice })),
    runs.length > 0 && [heightTable(runs), paragraph(say("webmap.zone_table"), "quiet")],
    moreFacts("zones", row, oursExcept("zone_id", "action", "advice")),
  );
}

async function suitabilityCard(index) {
  const row = await readRow("suitability", index);
  const { classes, legend, title } = mapNamed("suitability");
  const { colour, label } = legend[(await readCodes(classes))[index]];
  const content = [
    paragraph(row.reason),
    paragraph(row.plan_note),
    caution(say("suitability.draft")),
  ];
  return card("suitability", title, row.codes, keyed(colour, label), content);
}
