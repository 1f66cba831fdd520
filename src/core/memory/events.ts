/**
 * The events that a structure and its allocator report through `note`. The stepper follows the life of each record by
 * the first four, and counts work by the last three. The builds that are measured drop every such call.
 */

export const ALLOCATED = 0;
export const RETIRED = 1;
/** A record that was never published goes straight back to its pool. */
export const RECYCLED = 2;
/** A bag of retired records has waited long enough. The argument is the bag's top. */
export const BAG_FREED = 3;

/** A search has read one node. */
export const VISITED = 4;
/** The thread has met an update of another thread, and works on that. */
export const HELPED = 5;
/** An attempt has lost a race, and the operation tries again. */
export const RESTARTED = 6;
