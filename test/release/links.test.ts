// Between them, these links give every field of format 1 a value other than its default.
import { expect, test } from "vitest";
import { open, saved, settled } from "../browser/dashboard.js";
import { expectTableKept, fromCsv, recorded } from "./support.js";

test.each(recorded("links.json"))("a link to the view $view shows the same numbers", async ({ link, ...released }) => {
  const page = await open(link);
  const status = await settled(page);
  for (const word of released.status) expect(status).toContain(word);
  const { columns, rows } = fromCsv(await saved(page, "Save CSV"));
  expect(rows).toHaveLength(released.rows);
  // Of a long table, only the end was recorded.
  const end = fromCsv(released.csv);
  expectTableKept({ columns, rows: rows.slice(-end.rows.length) }, end);
});
