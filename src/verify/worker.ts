/** The tasks of a real thread under `verify`. */
export { default } from '../runner/measure/worker.ts';
export { prepareRace } from './plugins/race.ts';
export { checkAlone } from './plugins/sequential.ts';
export { directRace, playThread } from './plugins/stepping.ts';
export { closeHistory, createEmpty, hangInUpdate, recordHistory } from './recording.ts';
