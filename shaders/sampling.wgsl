// Draws the inputs of each lane of a batch. It mirrors src/sampling/.
// The host puts constants before this text, for the rows of the buffers and the words of `parameters`.

@group(0) @binding(0) var<storage, read> parameters: array<u32>;
@group(0) @binding(1) var<storage, read_write> lane_real: array<f32>;

fn real(at: u32) -> f32 {
  return bitcast<f32>(parameters[at]);
}

fn threefry(key: vec2u, counter: vec2u) -> vec2u {
  var keys = vec3u(key, 0x1bd11bdau ^ key.x ^ key.y);
  var turns = vec4u(13, 15, 26, 6);
  var x = counter + key;
  for (var group = 1u; group <= 5u; group++) {
    for (var k = 0; k < 4; k++) {
      x.x += x.y;
      x.y = ((x.y << turns.x) | (x.y >> (32u - turns.x))) ^ x.x;
      turns = turns.yzwx;
    }
    turns = select(vec4u(13, 15, 26, 6), vec4u(17, 29, 16, 24), (group & 1u) == 1u);
    keys = keys.yzx;
    x += keys.xy + vec2u(0, group);
  }
  return x;
}

fn sobol_word(dimension: u32, index: u32, key: vec2u) -> u32 {
  var x = 0u;
  var at = parameters[DIRECTIONS] + 32u * dimension;
  for (var rest = index; rest != 0u; rest >>= 1u) {
    x ^= parameters[at] * (rest & 1u);
    at++;
  }
  x ^= x * 0x3d20adeau;
  x = (x + key.x) * (key.y | 1u);
  x ^= x * 0x05526c56u;
  return reverseBits(x ^ (x * 0x53a22864u));
}

fn scramble(word: u32) -> u32 {
  let x = (word ^ (word >> 16u)) * 0x85ebca6bu;
  let y = (x ^ (x >> 13u)) * 0xc2b2ae35u;
  return y ^ (y >> 16u);
}

fn permuted(index: u32, key: vec2u) -> u32 {
  let half = parameters[HALF_BITS];
  let mask = (1u << half) - 1u;
  var x = index;
  loop {
    var parts = vec2u(x >> half, x & mask);
    for (var turn = 0u; turn < 6u; turn++) {
      parts = vec2u(parts.y, parts.x ^ (scramble(parts.y ^ scramble(key.x + turn * (key.y | 1u))) & mask));
    }
    x = (parts.x << half) | parts.y;
    if (x < parameters[POINTS]) {
      break;
    }
  }
  return x;
}

// The distance from the nearer end of the unit interval: positive from 0, and negative from 1.
fn coordinate(dimension: u32, index: vec2u, key: vec2u) -> f32 {
  var words = threefry(key, index);
  if (parameters[DESIGN] == SOBOL) {
    words.x = sobol_word(dimension, index.x, key);
  }
  var upper = words.x >= 0x80000000u;
  var strata = vec2f(0, 1);
  if (parameters[DESIGN] == LHS) {
    let stratum = permuted(index.x, key);
    let mirrored = parameters[POINTS] - 1u - stratum;
    upper = stratum > mirrored;
    strata = vec2f(f32(min(stratum, mirrored)), f32(parameters[POINTS]));
  }
  let own = vec2f(select(words, ~words, upper));
  let away = (strata.x + (own.x + (own.y + 0.5) * 0x1p-32) * 0x1p-32) / strata.y;
  return select(away, -away, upper);
}

fn rational(which: u32, x: f32) -> f32 {
  var sums = vec2f(0);
  for (var k = 0u; k < 8u; k++) {
    let at = WICHURA + 16u * which + 7u - k;
    sums = sums * x + vec2f(real(at), real(at + 8u));
  }
  return sums.x / sums.y;
}

// For a probability of a half or less.
fn normal_quantile(p: f32) -> f32 {
  let q = p - 0.5;
  if (q >= -0.425) {
    return q * rational(0u, 0.180625 - q * q);
  }
  let r = sqrt(-log(max(p, 0x1p-126)));
  return -rational(select(2u, 1u, r <= 5.0), r - select(5.0, 1.6, r <= 5.0));
}

@compute @workgroup_size(64)
fn draw(@builtin(global_invocation_id) id: vec3u) {
  let lane = id.x;
  let stride = parameters[STRIDE];
  let low = parameters[FIRST] + select(0u, lane, lane < parameters[MEMBERS]);
  let index = vec2u(low, parameters[FIRST + 1u] + u32(low < parameters[FIRST]));
  let n = parameters[DIMENSIONS];
  let first = parameters[FIRST_ROW] * stride + lane;
  // Each row holds its standard normal or its coordinate first.
  for (var d = 0u; d < n; d++) {
    let at = MARGINALS + d * MARGINAL;
    var u = coordinate(d, index, vec2u(parameters[at + KEY], parameters[at + KEY + 1u]));
    if (parameters[at + NORMAL] != 0u) {
      let lower = real(at + BELOW) + select(1.0 + u, u, u > 0.0) * real(at + MASS);
      let upper = real(at + ABOVE) + select(-u, 1.0 - u, u > 0.0) * real(at + MASS);
      u = select(-1.0, 1.0, lower < upper) * normal_quantile(min(lower, upper));
    }
    lane_real[first + d * stride] = u;
  }
  // From the last, since a correlated input reads those before it.
  for (var left = n; left > 0u; left--) {
    let d = left - 1u;
    let at = MARGINALS + d * MARGINAL;
    var u = lane_real[first + d * stride];
    var x = select(real(at + B), real(at + A), u > 0.0) + u * real(at + WIDTH);
    if (parameters[at + NORMAL] != 0u) {
      if (parameters[MIXING] != 0u) {
        u = 0.0;
        for (var k = 0u; k <= d; k++) {
          u += real(parameters[MIXING] + d * n + k) * lane_real[first + k * stride];
        }
      }
      x = real(at + A) + real(at + B) * u;
    }
    if (parameters[at + LOGARITHMIC] != 0u) {
      x = exp(x);
    }
    lane_real[first + d * stride] = clamp(x, real(at + MIN), real(at + MAX));
  }
}
