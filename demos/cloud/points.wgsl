// Draws each member as one point, coloured by its place in the buffer.

struct View {
  angle: f32,
  count: f32,
}

struct Point {
  @builtin(position) position: vec4f,
  @location(0) colour: vec3f,
}

@group(0) @binding(0) var<uniform> view: View;

@vertex
fn vertex(@location(0) state: vec3f, @builtin(vertex_index) member: u32) -> Point {
  let across = state.x * cos(view.angle) + state.y * sin(view.angle);
  let colour = mix(vec3f(0.2, 0.6, 1.0), vec3f(1.0, 0.5, 0.15), f32(member) / view.count);
  // Points add up, so a larger ensemble needs fainter ones.
  return Point(vec4f(across / 36.0, (state.z - 25.0) / 30.0, 0.0, 1.0), colour * min(1.0, 2e5 / view.count));
}

@fragment
fn fragment(point: Point) -> @location(0) vec4f {
  return vec4f(point.colour, 1.0);
}
