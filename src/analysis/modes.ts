// A mode is a number that stays constant between two restarts: the side of a switch, or a coefficient of a table's segment.

/**
 * The modes that every model with restarts has. `start` is the start time. `calm` is 1 while a restart has been
 * caused by a crossing and nothing has jumped, and `firstPass` until the modes have been updated once.
 */
export const MODE = { direction: 0, start: 1, calm: 2, firstPass: 3, reserved: 4 } as const;
