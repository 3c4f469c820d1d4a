import js from "@eslint/js";
import globals from "globals";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "srcdoc"].map((property) => ({ property, message: "Build elements with dom.js." }));

export default [
  { ignores: ["client/generated/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-eval": "error", "no-implied-eval": "error", "no-var": "error", "prefer-const": "error" } },
  {
    files: ["client/**", "explorer/**", "site/**"],
    languageOptions: { globals: { ...globals.browser, Go: "readonly" } },
    rules: { "no-restricted-properties": ["error", ...markup] },
  },
  // Tests run in Node.js, and send some functions to the page.
  { files: ["test/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
