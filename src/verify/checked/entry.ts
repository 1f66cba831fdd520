/** The checked build's tasks. Everything that this bundle reaches uses `checked-memory.ts` for its shared accesses. */

export { simulate } from '../../simulate/counts.ts';
export { simulateTimed } from '../../simulate/timed.ts';
export { explore, replay } from './explore.ts';

/** piscina wants a default task. */
export default function idle(): void {}
