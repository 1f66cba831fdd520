/** The tasks of a real thread under `verify`. This file is bundled as `dist/verify-worker.js`. */
import { serve } from '../runner/threads/serve.ts';
import { prepareRace } from './plugins/race.ts';
import { checkAlone } from './plugins/sequential.ts';
import { directRace, playThread } from './plugins/stepping.ts';
import { closeHistory, createEmpty, hangInUpdate, recordHistory } from './recording.ts';

export default serve({
  prepareRace,
  checkAlone,
  directRace,
  playThread,
  closeHistory,
  createEmpty,
  hangInUpdate,
  recordHistory,
});
