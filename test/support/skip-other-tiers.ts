// Runs before each test file.
import { beforeEach } from "vitest";
import { runsTest } from "./tiers.js";

beforeEach(({ task, skip }) => {
  if (!runsTest(task.file.name.replace(/^test\//, ""), task.fullTestName)) skip();
});
