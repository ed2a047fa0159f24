// The part of the matrix that is quick: each feature on the CPU, by the method that a user gets who names none.
import { test } from "vitest";
import { parseModel } from "../../src/index.js";
import { ModelCache } from "../../src/plan/cache.js";
import { plan } from "../../src/plan/plan.js";
import { cpu64 } from "../support/targets.js";
import { expectSolved } from "./cell.js";
import { features } from "./features.js";

for (const feature of features) {
  test(feature.name, async () => {
    const { method } = await plan(new ModelCache(parseModel(feature.model)), feature.options);
    await expectSolved({ feature, method, stepping: "adaptive", sensMethod: "plain", target: cpu64 });
  });
}
