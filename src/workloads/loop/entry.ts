/** What the stream and the loop add to the exports of a structure's module. */
export { applyBatch } from './apply.ts';
export { drawBatch } from './draw.ts';
