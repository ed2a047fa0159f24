// Starts the lanes of a batch, and counts their progress, so that neither takes the host's time for each lane.
// src/backends/webgpu/progress.ts puts the constants before this text.

@group(0) @binding(0) var<storage, read> parameters: array<u32>;
@group(0) @binding(1) var<storage, read_write> lane_int: array<i32>;
// Reals as their bits, of which df64 has two words.
@group(0) @binding(2) var<storage, read_write> lane_real: array<u32>;
@group(0) @binding(3) var<storage, read_write> out: array<atomic<u32>>;

const THREADS = 64u;

// The position of a word of a time, which is a high and a low real in two rows.
fn time_word(row: u32, lane: u32, word: u32) -> u32 {
  let width = parameters[WIDTH];
  return ((row + word / width) * parameters[STRIDE] + lane) * width + word % width;
}

@compute @workgroup_size(THREADS)
fn start(@builtin(global_invocation_id) id: vec3u) {
  let lane = id.x;
  // The lanes that pad the batch get the status 0, which is done.
  for (var row = 0u; row < INT_ROWS; row++) {
    lane_int[row * parameters[STRIDE] + lane] = select(0, FRESH_CODE, row == STATUS_ROW && lane < parameters[MEMBERS]);
  }
  let words = 2u * parameters[WIDTH];
  for (var word = 0u; word < words; word++) {
    if (parameters[SHARES_FROM] != 0u) {
      lane_real[time_word(FROM_ROW, lane, word)] = parameters[SPAN + word];
    }
    if (parameters[SHARES_TO] != 0u) {
      lane_real[time_word(TO_ROW, lane, word)] = parameters[SPAN + words + word];
    }
  }
}

fn is_complete(lane: u32, status: i32) -> bool {
  var complete = status == OK_CODE && lane_int[SAVED_ROW * parameters[STRIDE] + lane] == i32(parameters[SAVES]);
  for (var word = 0u; word < 2u * parameters[WIDTH]; word++) {
    complete &= lane_real[time_word(TIME_ROW, lane, word)] == lane_real[time_word(TO_ROW, lane, word)];
  }
  return complete;
}

var<workgroup> totals: array<atomic<u32>, COUNTS>;
var<workgroup> list_start: u32;

// It also lists the unfinished lanes after the last row of `lane_int`. Their order there changes no result.
@compute @workgroup_size(THREADS)
fn count(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let stride = parameters[STRIDE];
  let first = group.x * COUNTED_LANES + thread;
  let end = min((group.x + 1u) * COUNTED_LANES, parameters[MEMBERS]);
  // Unfinished, stopped, failed and incomplete lanes.
  var kinds = vec4u(0);
  // The low and high halves of the steps and of the rejections, which are summed apart so that no word overflows.
  var halves = vec4u(0);
  var max_tried = 0u;
  for (var lane = first; lane < end; lane += THREADS) {
    let status = lane_int[STATUS_ROW * stride + lane];
    let steps = u32(lane_int[STEPS_ROW * stride + lane]);
    let rejected = u32(lane_int[REJECTED_ROW * stride + lane]);
    kinds += vec4u(vec4((status < OK_CODE), status == STOPPED_CODE, (status > STOPPED_CODE), !is_complete(lane, status)));
    halves += vec4u(steps & 0xffffu, steps >> 16u, rejected & 0xffffu, rejected >> 16u);
    max_tried = max(max_tried, steps + rejected);
  }
  for (var k = 0u; k < 4u; k++) {
    atomicAdd(&totals[UNFINISHED + k], kinds[k]);
    atomicAdd(&totals[STEPS + k], halves[k]);
  }
  atomicMax(&totals[MAX_TRIED], max_tried);
  workgroupBarrier();

  if (thread < COUNTS) {
    atomicStore(&out[1u + group.x * COUNTS + thread], atomicLoad(&totals[thread]));
  }
  if (thread == UNFINISHED) {
    list_start = atomicAdd(&out[0], atomicExchange(&totals[UNFINISHED], 0u));
  }
  workgroupBarrier();

  for (var lane = first; lane < end && kinds.x > 0u; lane += THREADS) {
    if (lane_int[STATUS_ROW * stride + lane] < OK_CODE) {
      lane_int[INT_ROWS * stride + list_start + atomicAdd(&totals[UNFINISHED], 1u)] = i32(lane);
    }
  }
}
