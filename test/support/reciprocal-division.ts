// A real device whose shaders divide as many GPUs do, by multiplying with the reciprocal. WGSL allows a quotient to be
// 2.5 units in the last place off, while the software drivers round it correctly.

/** The bits pass through an exclusive or with a zero that only the running shader knows, so no driver can undo this. */
const RECIPROCAL = `
fn hidden_reciprocal(x: f32, zero: u32) -> f32 {
  return bitcast<f32>(bitcast<u32>(1.0f / x) ^ zero);
}
`;

const CALL = String.raw`\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)`;
/** A slash and its divisor: a name or number, a call, or a bracket, and perhaps a component of that. */
const DIVISION = new RegExp(String.raw` / ((?:[\w.]|(?<=\de)[-+]|<f32>|${CALL})+)`, "g");

/** Rewrites the divisions of each function that has the run-time `zero`, which are all those of a kernel's reals. */
export function divideByReciprocal(code) {
  const parts = code.split(/^(?=fn |@compute)/m);
  const rewritten = parts.map((part) =>
    /^fn \w+\([^)]*\bzero: u32/.test(part) ? part.replace(DIVISION, " * hidden_reciprocal($1, zero)") : part,
  );
  return rewritten.join("") + RECIPROCAL;
}

/** The same device, but for `createShaderModule`. The device itself is not changed. */
export function withReciprocalDivision(device) {
  const createShaderModule = (descriptor) =>
    device.createShaderModule({ ...descriptor, code: divideByReciprocal(descriptor.code) });
  return new Proxy(device, {
    get(target, key) {
      if (key === "createShaderModule") return createShaderModule;
      return typeof target[key] === "function" ? target[key].bind(target) : target[key];
    },
    set: (target, key, value) => Reflect.set(target, key, value),
  });
}
