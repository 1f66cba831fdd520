/** The tasks that piscina can run. */
export { describe, prefill, runCase, takeStock } from './tasks.ts';
export { createEmpty, hangInUpdate, recordHistory } from './verify/recording.ts';

/** piscina wants a default task. */
export default function idle(): void {}
