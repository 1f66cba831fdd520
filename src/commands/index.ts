/** `quadboost/harness`: each command as a function. None prints, or ends the process. */

export { OptionError, UsageError } from '../core/errors.ts';
export type { Plugin } from '../core/structure.ts';
export type { Cell, ClaimVerdict, Results } from '../results/schema.ts';
export type { ProgressEvent } from '../runner/caller.ts';
export { type BenchOptions, bench } from './bench.ts';
export { type CompareOptions, type CompareResult, compare } from './compare.ts';
export { type PaperOptions, paper } from './paper.ts';
export { type ReportOptions, type ReportResult, report } from './report.ts';
export { type SimulateOptions, type SimulateResult, simulate } from './simulate.ts';
export { type VerifyOptions, type VerifyResult, verify } from './verify.ts';
