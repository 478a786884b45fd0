import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

// Imports point one way: each folder may use only those after it. See docs/architecture.md.
const FOLDERS =
  "bazel cli serverless deploy image invoke explain setup upkeep venv build plan oci aws check trim bytecode prune sdist install config store net lock project archive lambda io python util".split(
    " ",
  );

export default defineConfig(
  { ignores: ["**/dist", ".tools", "**/bazel-*"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**/*.ts"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-confusing-void-expression": [
        "error",
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    files: ["src/{plan,prune,config,lock,project}/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "ImportSpecifier[imported.name=/^read(dir|File)Sync$/]",
          message: "Read through io/, so that a later build notices a change. See io/observed.ts.",
        },
      ],
    },
  },
  FOLDERS.slice(1).map((folder, index) => ({
    files: [`src/${folder}/*.ts`],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: FOLDERS.slice(0, index + 1).map((above) => `../${above}/*`) },
      ],
    },
  })),
);
