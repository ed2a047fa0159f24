// Copies the inputs of a batch from a caller's buffer, and its results to another. Those go member by member, and the
// lanes' own buffers go row by row. src/buffers/passes.ts puts the constants before this text.
// Reals are moved as their bits, since a driver need not keep a NaN.

@group(0) @binding(0) var<storage, read> parameters: array<u32>;
@group(0) @binding(1) var<storage, read_write> lane_int: array<i32>;
// The lanes' reals for `read_inputs`, and their results for `write_values`.
@group(0) @binding(2) var<storage, read_write> rows: array<u32>;
@group(0) @binding(3) var<storage, read_write> callers: array<u32>;

const EXPONENT = 0x7f800000u;
const NAN = 0x7fc00000u;

@compute @workgroup_size(64)
fn read_inputs(@builtin(global_invocation_id) id: vec3u) {
  let lane = id.x;
  let stride = parameters[STRIDE];
  if (lane >= parameters[MEMBERS]) {
    return;
  }
  var finite = true;
  for (var k = 0u; k < parameters[WIDTH]; k++) {
    let bits = callers[parameters[OFFSET] + lane * parameters[WIDTH] + k];
    rows[(INPUT_ROW + k) * stride + lane] = bits;
    finite &= (bits & EXPONENT) != EXPONENT;
  }
  // The host has not seen these inputs, and a NaN in a comparison would pass unnoticed.
  if (!finite) {
    lane_int[STATUS_ROW * stride + lane] = NONFINITE_CODE;
    for (var part = 0u; part < 2u; part++) {
      rows[(TIME_ROW + part) * stride + lane] = rows[(FROM_ROW + part) * stride + lane];
    }
  }
}

@compute @workgroup_size(64)
fn write_values(@builtin(global_invocation_id) id: vec3u) {
  let lane = id.x;
  let stride = parameters[STRIDE];
  if (lane >= parameters[MEMBERS]) {
    return;
  }
  let status = lane_int[STATUS_ROW * stride + lane];
  let saved = u32(lane_int[SAVED_ROW * stride + lane]);
  let ended = status <= STOPPED_CODE || status == BADOUTPUT_CODE;
  for (var k = 0u; k < parameters[WIDTH]; k++) {
    let time = k / parameters[COLUMNS];
    let bits = rows[k * stride + lane];
    let written = select(ended, (time < saved), (time < parameters[SAVES])) && bits != NEVER_BITS;
    callers[parameters[OFFSET] + lane * parameters[WIDTH] + k] = select(NAN, bits, written);
  }
}

@compute @workgroup_size(64)
fn write_statuses(@builtin(global_invocation_id) id: vec3u) {
  // It gives this pass the bindings of the others.
  _ = &rows;
  if (id.x < parameters[MEMBERS]) {
    callers[parameters[OFFSET] + id.x] = u32(lane_int[STATUS_ROW * parameters[STRIDE] + id.x]);
  }
}
