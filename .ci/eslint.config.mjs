import js from "@eslint/js";
import globals from "globals";

// These files are older than the linter. Every other one is checked.
const UNCHECKED = ["app", "blocks", "controls", "dom", "export", "handles", "page", "plot", "sidebar", "sketch", "theme"];

export default [
  { ignores: UNCHECKED.map((name) => `stableviz/app/static/${name}.js`) },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["stableviz/pages/static/page.js", "stableviz/site/page/faults.js"], languageOptions: { sourceType: "script" } },
];
