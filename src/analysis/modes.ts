// A mode is a number that stays constant between two restarts: the side of a switch, or a coefficient of a table's segment.

/**
 * The modes that every model with restarts has. `start` is the start time. `smoothCrossing` is 1 in a restart that a
 * zero crossing caused, until an event fires. `firstPass` is 1 until the modes have been updated once.
 */
export const MODE = { direction: 0, start: 1, smoothCrossing: 2, firstPass: 3, reserved: 4 } as const;
