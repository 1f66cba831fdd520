/** The checked build's tasks. Everything that this bundle reaches uses `checked-memory.ts` for its shared accesses. */
import { serve } from '../../runner/threads/serve.ts';
import { simulate } from '../../simulate/counts.ts';
import { simulateTimed } from '../../simulate/timed.ts';
import { explore, replay } from './explore.ts';

export default serve({ explore, replay, simulate, simulateTimed });
