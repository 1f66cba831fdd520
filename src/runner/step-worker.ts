/** The thread of `measureStepOnThread`. */
import { parentPort, workerData } from 'node:worker_threads';
import { measureStep } from './measure/step.ts';

const send = (message: unknown): void => parentPort?.postMessage(message);
send(await measureStep(workerData.step, workerData.source, new AbortController().signal, send));
