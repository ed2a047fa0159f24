import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lanewise, readCsv } from "../support/cli.js";
import { withModels } from "./fixtures.js";

const SAMPLE = "decay.model --to 1 --sample k=uniform(0,2) --count 1024 --design sobol";
const FIT = "fit decay.model data.csv --estimate k=log(0.01,10)";
const TIMES = [1, 2, 3];
const EXACT = `t,x,x_sd\n${TIMES.map((t) => `${t},${Math.exp(-t / 2)},0.01\n`).join("")}`;

test.each([
  [`run ${SAMPLE} --stats`, "t,name,count,failed,mean,sd,min,q05,q25,q50,q75,q95,max", "mean", -Math.expm1(-2) / 2],
  [`run ${SAMPLE} --histogram 0.5,1`, "t,name,low,high,count", "high", 0.5],
  [`run ${SAMPLE} --probability x>0.5`, "t,name,count,failed,probability,low,high", "probability", Math.LN2 / 2],
  [`sobol ${SAMPLE}`, "t,name,input,first,first_low,first_high,total,total_low,total_high", "first", 1],
  [`morris ${SAMPLE}`, "t,name,input,mu,mu_star,sigma", "mu_star", 2 * Math.expm1(-1) ** 2],
])("%s gives its columns and a picture", async (args, columns, field, expected) => {
  const settings = withModels();
  const { code, stdout } = await lanewise(`${args} --plot plot.svg`, settings);
  const { header, rows } = readCsv(stdout);
  expect([code, header.join()]).toEqual([0, columns]);
  expect(Number(rows[0][field])).toBeCloseTo(expected, 2);
  expect(readFileSync(join(settings.cwd, "plot.svg"), "utf8")).toContain("<svg");
});

test("a probability of a number warns", async () => {
  const { stderr } = await lanewise(`run ${SAMPLE} --probability p=x --probability q=x>0.5`, withModels());
  expect(stderr.match(/warning: .* is a number/g)).toEqual(['warning: "p" is a number']);
});

test("a fit gives its columns, the likelihood and a picture", async () => {
  const settings = withModels({ "data.csv": EXACT });
  const read = (name: string) => readFileSync(join(settings.cwd, name), "utf8");
  const { code, stdout } = await lanewise(`${FIT} --report report.json --plot plot.svg`, settings);
  const { header, rows } = readCsv(stdout);
  expect([code, header.join(), rows[0].name]).toEqual([0, "name,estimate,stderr", "k"]);
  expect(Number(rows[0].estimate)).toBeCloseTo(0.5, 4);
  expect(Number(rows[0].stderr)).toBeCloseTo(0.01 / Math.hypot(...TIMES.map((t) => t * Math.exp(-t / 2))), 6);
  expect(JSON.parse(read("report.json"))).toMatchObject({
    nll: expect.closeTo(3 * Math.log(0.01 * Math.sqrt(2 * Math.PI)), 5),
    rtol: 1e-6,
  });
  expect(read("plot.svg")).toContain("<svg");
});

test("a fit that does not converge exits with 1, and writes its estimates", async () => {
  const args = `${FIT} --set k=5 --starts 1 --max-iterations 1`;
  const { code, stdout, stderr } = await lanewise(args, withModels({ "data.csv": EXACT }));
  expect([code, readCsv(stdout).rows.length]).toEqual([1, 1]);
  expect(stderr).toContain("NOT converged");
});

test.each([
  ["t,x\n1,0.6\n\n-2,0.4\n", /data.csv, row 4, column "t".*before the start/],
  ["t,x\n1,0.6\n2,abc\n", /data.csv, row 3, column 2 \("x"\)/],
  ["t,x,x_sd\n1,0.6,\n", /data.csv, row 2, column "x_sd".*missing/],
  ["t,xx\n1,0.6\n", /Column 2.*"xx"/],
])("a fit refuses the data %j", async (data, message) => {
  const { code, stderr } = await lanewise(FIT, withModels({ "data.csv": data }));
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test.each([
  ["id,arm,t,xx\n1,a,1,0.6\n", /Column 4 of data.csv is headed "xx".*Did you mean "x"/],
  [",t,x,weight\n0,1,0.6,70\n", /Column 4 of data.csv is headed "weight", which the model does not know. Rename/],
])("a fit counts the columns of %j as the file does", async (data, message) => {
  expect((await lanewise(FIT, withModels({ "data.csv": data }))).stderr).toMatch(message);
});

test("a fit warns that it pools subjects", async () => {
  const data = "t,ID,x\n1,1,0.6\n2,1,0.4\n1,2,0.5\n2,2,0.3\n";
  const { code, stderr } = await lanewise(FIT, withModels({ "data.csv": data }));
  expect([code, stderr]).toEqual([0, expect.stringMatching(/warning: Column 2 of data.csv, "ID", .* are pooled/)]);
});

test("a fit passes on the warnings of its table", async () => {
  const { stderr } = await lanewise(FIT, withModels({ "data.csv": "t;x\n1;2\n2;1,368\n" }));
  expect(stderr).toContain('"1,368" was read as 1.368');
});
