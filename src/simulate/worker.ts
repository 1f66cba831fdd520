/** The tasks of `simulate`. This file is bundled with the checked memory, as `dist/simulate-checked.js`. */
import { serve } from '../runner/threads/serve.ts';
import { simulate } from './counts.ts';
import { simulateTimed } from './timed.ts';

export default serve({ simulate, simulateTimed });
