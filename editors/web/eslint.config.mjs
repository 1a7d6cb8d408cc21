import js from "@eslint/js";
import typescript from "typescript-eslint";
import globals from "globals";

// The tests also hold functions that run in the page.
export default typescript.config(js.configs.recommended, typescript.configs.strict, {
  files: ["**/*.mjs"],
  languageOptions: { globals: { ...globals.node, ...globals.browser } },
});
