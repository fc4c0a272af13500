import js from "@eslint/js";
import hooks from "eslint-plugin-react-hooks";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

const tests = ["src/**/*.test.ts"];

export default defineConfig({ ignores: ["bundle", "src/gen", "test-results"] }, js.configs.recommended, ts.configs.recommended, {
  files: ["src/**/*.{ts,tsx}"],
  ignores: tests,
  extends: [ts.configs.recommendedTypeCheckedOnly, hooks.configs.flat.recommended],
  languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  rules: {
    "@typescript-eslint/no-non-null-assertion": "error",
    "no-restricted-syntax": [
      "error",
      { selector: "JSXAttribute[name.name='dangerouslySetInnerHTML']", message: "Users' text stays text." },
      { selector: "MemberExpression[property.name='innerHTML']", message: "Users' text stays text." },
    ],
  },
});
