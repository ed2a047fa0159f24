/** The flags of `GPUBufferUsage`, for which Node has no global. `MAP_READ` is also that of `GPUMapMode.READ`. */
export const USAGE = { MAP_READ: 0x01, COPY_SRC: 0x04, COPY_DST: 0x08, UNIFORM: 0x40, STORAGE: 0x80 };
