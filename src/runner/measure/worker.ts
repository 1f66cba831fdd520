/** The tasks of the threads that measure. This file is bundled as `dist/worker.js`. */
import { dependentLoop, dependentRead, ownLine, passLine } from '../machine/timings.ts';
import { loadedFiles } from '../plugins/loading.ts';
import { serve } from '../threads/serve.ts';
import { audit, checkCalls, explainFull, prefill, runCase } from './tasks.ts';

export default serve({
  prefill,
  runCase,
  audit,
  checkCalls,
  explainFull,
  loadedFiles,
  dependentLoop,
  dependentRead,
  ownLine,
  passLine,
});
