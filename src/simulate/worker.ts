/** The tasks of `simulate`. This file is bundled with the checked memory, as `dist/simulate-checked.js`. */
import { serve } from '../runner/threads/serve.ts';
import { countAccesses } from './counts.ts';
import { modelTimes } from './timed.ts';

export default serve({ countAccesses, modelTimes });
