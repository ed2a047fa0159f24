/** Inputs on the GPU, as f32: input `k` of a member is at `member * names.length + k`. */
export interface InputBuffer<Input extends string = string> {
  /** Its usage must include STORAGE and COPY_SRC. */
  readonly buffer: GPUBuffer;
  readonly names: readonly (Input | `${Input}(0)`)[];
  /** The number of members. */
  readonly count: number;
}

export interface Buffers<Input extends string = string> {
  /**
   * Takes the results as f32, at `(member * times.length + row) * width + column`, where the derivatives follow the
   * columns. Its usage must include STORAGE and COPY_DST.
   */
  readonly values: GPUBuffer;
  /** Takes one i32 for each member: 0 for `ok`, 1 for `stopped`, and more for a failure. It needs the same usage. */
  readonly statuses?: GPUBuffer;
  /** In place of `members`. */
  readonly inputs?: InputBuffer<Input>;
}
