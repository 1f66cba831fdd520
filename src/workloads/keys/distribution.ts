/** How often each key is drawn, as an alias table: one look-up a draw, whatever the weights. */

import { amountOf } from '../dimensions.ts';
import { Random, WEIGHT_STREAM } from '../random.ts';
import type { Workload } from '../spec.ts';
import { type KeySet, keyX, keyY } from './key-set.ts';

/** For each key: a 31-bit threshold, and the key to take instead when a draw reaches it. */
export type AliasTable = Int32Array;

const CLUSTERS = 8;
/** A cluster's standard deviation, as a share of the range. */
const CLUSTER_WIDTH = 0.02;

/** Ranks are dealt to keys at random, so the hot keys are not neighbours. */
function zipfWeights({ count }: KeySet, random: Random, exponent: number): Float64Array {
  return Float64Array.from(random.sample(count), (rank) => (rank + 1) ** -exponent);
}

function clusterWeights(keys: KeySet, random: Random): Float64Array {
  const weights = new Float64Array(keys.count);
  // On a small grid a cluster is still wider than one key.
  const width = keys.range * Math.max(CLUSTER_WIDTH, 0.7 / Math.sqrt(keys.count));
  for (let cluster = 0; cluster < CLUSTERS; cluster++) {
    const centre = random.below(keys.count);
    const [x, y] = [keyX(keys, centre), keyY(keys, centre)];
    for (let key = 0; key < keys.count; key++) {
      weights[key] += Math.exp(-(((keyX(keys, key) - x) / width) ** 2 + ((keyY(keys, key) - y) / width) ** 2) / 2);
    }
  }
  return weights;
}

/** Vose's method. */
function aliasTable(weights: Float64Array): AliasTable {
  const mean = weights.reduce((sum, weight) => sum + weight, 0) / weights.length;
  const shares = weights.map((weight) => weight / mean);
  const table = new Int32Array(new SharedArrayBuffer(8 * shares.length));
  const light: number[] = [];
  const heavy: number[] = [];
  shares.forEach((share, key) => {
    table[2 * key + 1] = key;
    (share < 1 ? light : heavy).push(key);
  });
  while (light.length > 0 && heavy.length > 0) {
    const key = light.pop() as number;
    const donor = heavy.pop() as number;
    table[2 * key] = shares[key] * 0x7fffffff;
    table[2 * key + 1] = donor;
    shares[donor] -= 1 - shares[key];
    (shares[donor] < 1 ? light : heavy).push(donor);
  }
  return table;
}

/** A uniform distribution needs no table. */
export function distributionOf(keys: KeySet, workload: Workload, seed: number): AliasTable | undefined {
  const { distribution } = workload;
  if (distribution === 'uniform') return undefined;
  const random = new Random(seed, WEIGHT_STREAM);
  return aliasTable(
    distribution === 'zipf' ? zipfWeights(keys, random, amountOf(workload, 'zipf')) : clusterWeights(keys, random),
  );
}
