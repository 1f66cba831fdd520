/** Events that the code reports to the checked build. */
export const ALLOCATED = 0;
export const RETIRED = 1;
/** A record that was never published goes straight back to its pool. */
export const RECYCLED = 2;
/** A bag of retired records has waited long enough. The argument is the bag's top. */
export const BAG_FREED = 3;
export const VISITED = 4;
export const HELPED = 5;
export const RESTARTED = 6;
