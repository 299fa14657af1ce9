// Builds elements. A string becomes a text node and is never parsed, so users' text stays text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  setChildren(node, children);
  return node;
}

/** Children may be nested in arrays; null, false and "" are left out. */
function setChildren(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

function element(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svgElement(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A table of `[title, value, remark]`. */
function factTable(facts) {
  const rows = facts
    .filter(Boolean)
    .map(([title, value, remark]) =>
      element(
        "tr",
        {},
        element("th", { scope: "row" }, title),
        element("td", {}, value, remark && element("small", {}, remark)),
      ),
    );
  return element("table", { class: "facts" }, element("tbody", {}, rows));
}

/** A table of rows of cells, under a row of titles. */
function listTable(kind, titles, rows) {
  const line = (tag, cells, attributes) =>
    element(
      "tr",
      {},
      cells.map((cell) => element(tag, attributes, cell)),
    );
  const lines = [line("th", titles, { scope: "col" }), rows.map((cells) => line("td", cells, {}))];
  return element("table", { class: kind }, element("tbody", {}, lines));
}

function folded(title, content, open = false) {
  return element("details", { open }, element("summary", {}, title), content);
}

function heading(kicker, ...title) {
  return element("h2", {}, element("small", {}, kicker), title);
}

/** A part of an answer, folded away under its heading and a line that sums it up. */
function card(kind, kicker, title, summary, ...content) {
  const top = element("summary", {}, heading(kicker, title), summary);
  return element("details", { class: `card ${kind}`, "data-card": kind }, top, content);
}

function paragraph(text, kind = false) {
  return text && element("p", { class: kind }, text);
}

function caution(text) {
  return paragraph(text, "caution");
}
