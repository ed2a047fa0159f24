// Keeps docs/spec.schema.json equal to the schema that the code checks by.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toJsonSchema } from "@valibot/to-json-schema";
import { format, resolveConfig } from "prettier";
import { expect, test } from "vitest";
import { SCHEMA } from "../../src/spec/check.js";
import { OPTIONS } from "../../src/spec/options.js";
import { root } from "../support/drivers.js";

const FILE = join(root, "docs/spec.schema.json");
const UPDATE = "UPDATE_API=1 npx vitest run test/spec/schema.test.ts";

/** The form that `--print-spec` writes. Lazy schemas and maps are written out in place. */
function convert(schema) {
  const { $schema, $defs, ...converted } = toJsonSchema(schema, {
    typeMode: "output",
    ignoreActions: ["transform", "raw_check", "finite"],
    overrideSchema({ valibotSchema: part }) {
      if (part.type === "lazy") return convert(part.getter(undefined));
      return part.type === "map" ? { type: "object", additionalProperties: convert(part.value) } : undefined;
    },
  });
  void [$schema, $defs];
  return converted;
}

test("the JSON Schema that ships is current", async () => {
  const schema = { $schema: "http://json-schema.org/draft-07/schema#", title: "A run of lanewise", ...convert(SCHEMA) };
  for (const [name, { help }] of Object.entries(OPTIONS)) schema.properties[name].description = help;
  const text = await format(JSON.stringify(schema), { ...(await resolveConfig(FILE)), filepath: FILE });
  if (process.env.UPDATE_API) writeFileSync(FILE, text);
  expect(text, `The schema has changed. For an addition, run: ${UPDATE}`).toBe(readFileSync(FILE, "utf8"));
});
