/** The tasks of a measuring thread. */
export { dependentRead, ownLine, takeLine } from '../machine/latency-tasks.ts';
export { dependentLoop, passLine } from '../machine/probe-tasks.ts';
export { describe } from '../plugins/plugin.ts';
export { audit, prefill, runCase } from './tasks.ts';

/** piscina wants a default task. */
export default function idle(): void {}
