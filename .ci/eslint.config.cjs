// The web map's scripts are joined into one scope, so each may use what the others declare.
const fs = require("node:fs");
const js = require("@eslint/js");
const globals = require("globals");

const page = "microzone/publish/webmap/page";
const shared = { L: "readonly" };
for (const name of fs.readdirSync(page).filter((name) => name.endsWith(".js"))) {
  const source = fs.readFileSync(`${page}/${name}`, "utf8");
  for (const [, kind, declared] of source.matchAll(/^(?:async )?(function\*?|class|const|let) (\w+)/gm)) {
    shared[declared] = kind === "let" ? "writable" : "readonly";
  }
}

module.exports = [
  js.configs.recommended,
  {
    languageOptions: { sourceType: "script", globals: { ...globals.browser, ...shared } },
    rules: {
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
      "no-var": "error",
      "no-eval": "error",
      // Users' text must stay text.
      "no-restricted-properties": [
        "error",
        { property: "innerHTML" },
        { property: "outerHTML" },
        { property: "insertAdjacentHTML" },
      ],
    },
  },
];
