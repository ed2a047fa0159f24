import type { Backend } from "../backend.js";

/** `enableWebgl` sets `find`, so that only an app that calls it carries this backend. */
export const webgl: { find?: (named: boolean) => Backend | string } = {};
