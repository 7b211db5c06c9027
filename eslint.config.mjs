import { readdirSync, readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

// The page joins these files into one script, so each may use the top-level names of the others.
const folder = "templates/report";
const scripts = readdirSync(folder)
  .filter((name) => name.endsWith(".js"))
  .map((name) => ({ path: `${folder}/${name}`, text: readFileSync(`${folder}/${name}`, "utf8") }));
const declared = ({ text }) =>
  [...text.matchAll(/^(?:async )?(?:function\*?|class|const|let) (\w+)/gm)].map((each) => each[1]);

export default scripts.map((script) => {
  const others = scripts.filter((each) => each !== script);
  const shared = Object.fromEntries(others.flatMap(declared).map((name) => [name, "readonly"]));
  const elsewhere = [...others.map((each) => each.text), readFileSync(`${folder}/page.html`)].join();
  const exported = declared(script).filter((name) => new RegExp(`\\b${name}\\b`).test(elsewhere));
  return {
    files: [script.path],
    languageOptions: { sourceType: "module", globals: { ...globals.browser, ...shared } },
    rules: {
      ...js.configs.recommended.rules,
      "no-unused-vars": ["error", { varsIgnorePattern: `^(${exported.join("|")})$` }],
    },
  };
});
