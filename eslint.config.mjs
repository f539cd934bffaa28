import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target", "out", ".venv"] },
  js.configs.recommended,
  { files: ["templates/**/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
];
