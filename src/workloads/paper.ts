/** The paper's evaluation as data: its panels, their workloads, and what it claims of each. */

import { amountOf } from './dimensions.ts';
import type { Setting } from './labels.ts';
import { type Mix, mixOf } from './mix.ts';
import { type CellSpec, PAPER_WORKLOAD, type Protocol, type Workload } from './spec.ts';

/** The paper's machine had this many hardware threads, and its figures are quoted for this many. */
export const PAPER_THREADS = 32;

/** The model draws each curve at these counts. */
export const MODEL_THREADS = [1, 2, 4, 8, 16, PAPER_THREADS];

export interface Claim {
  readonly text: string;
  readonly subject: string;
  /** The subject is divided by the best of these. */
  readonly rivals: readonly string[];
  /** The paper's ratio. Where it gives none, it says only that the subject is above the rival, or near it. */
  readonly ratio: number | 'above' | 'near';
  /** For 'near': how many times the other's figure either may have. */
  readonly margin?: number;
  /** In a panel of bars, the mixes that the claim is about. By default, all. It must hold for each. */
  readonly mixes?: readonly Mix[];
  /**
   * Another figure than the plain ratio. 'greatest' is the greatest over the thread counts or mixes. 'growth' is the
   * ratio divided by what it is on one thread. 'between' is the ratio to the nearer of two rivals, and 1 between them.
   */
  readonly figure?: 'greatest' | 'growth' | 'between';
}

export interface Panel {
  readonly number: number;
  /** As in the paper, shortened to this panel's part. */
  readonly caption: string;
  /** Tells apart two charts of one panel. */
  readonly part?: string;
  readonly structures: readonly string[];
  readonly keys: number;
  /** With one mix, the panel has curves over the thread counts. With several, it has bars at one count. */
  readonly mixes: readonly Mix[];
  readonly workload: Workload;
  readonly metric: 'throughput' | 'nodes';
  /** The length of its cases, as a multiple of the usual. */
  readonly caseLength?: number;
  /** By default, bars are measured at the greatest thread count of the run. */
  readonly threads?: number;
  /** The key-set size in a quick run. */
  readonly quickKeys?: number;
  readonly claims: readonly Claim[];
}

const beats = (subject: string, rival: string, percent: number): Claim => ({
  text: `${subject} beats ${rival} by ${percent}%`,
  subject,
  rivals: [rival],
  ratio: 1 + percent / 100,
});
const near = (subject: string, rival: string): Claim => ({
  text: `${subject} is near ${rival}`,
  subject,
  rivals: [rival],
  ratio: 'near',
});

const above = (subject: string, rival: string): Claim => ({
  text: `${subject} beats ${rival}`,
  subject,
  rivals: [rival],
  ratio: 'above',
});
const FALLING_BEHIND = ['ctrie', 'kary', 'patricia'].map(
  (rival): Claim => ({
    ...above('qb-o', rival),
    text: `${rival} falls behind qb-o as threads are added`,
    figure: 'growth',
  }),
);

const CAPTIONS = [
  'Throughput of different concurrent trees under high contention',
  'Throughput of different concurrent trees under low contention',
  "The move operation's throughput in a small range",
  "The move operation's throughput in a large range",
  'Throughput in the remove dominated case',
  'Throughput in the insert dominated case',
];

function curves(number: number, structures: string[], keys: number, mix: Mix, claims: Claim[]): Panel {
  return {
    number,
    caption: CAPTIONS[number - 1],
    structures,
    keys,
    mixes: [mix],
    workload: PAPER_WORKLOAD,
    metric: 'throughput',
    claims,
  };
}

const WITHOUT_MOVE = ['qc', 'qb-s', 'qb-o', 'kary', 'ctrie', 'patricia'];
const WITH_MOVE = ['qb-s', 'qb-o', 'patricia'];
const TECHNIQUES = ['qb-f', 'qb-d', 'qb-o'];
const FLOATS: Workload = { ...PAPER_WORKLOAD, keySet: 'floats' };

const lookups = (inserts: number): Mix => mixOf(inserts, 10 - inserts, 0, 90);
const BARS = {
  structures: ['qc', 'qb-s', 'qb-o'],
  keys: 1e6,
  mixes: [1, 3, 5, 7, 9].map(lookups),
  workload: PAPER_WORKLOAD,
  caseLength: 3,
};
const NODES: Panel = {
  ...BARS,
  number: 7,
  caption: 'Number of nodes left under different ratios of insert:remove',
  metric: 'nodes',
  claims: [
    { text: 'qc keeps up to 3 times the nodes of qb-s', subject: 'qc', rivals: ['qb-s'], ratio: 3, figure: 'greatest' },
    near('qb-o', 'qb-s'),
  ],
};

export const PANELS: readonly Panel[] = [
  curves(1, WITHOUT_MOVE, 100, mixOf(50, 50), [
    { text: 'qc leads', subject: 'qc', rivals: WITHOUT_MOVE.slice(1), ratio: 'above' },
    above('qb-o', 'qb-s'),
    beats('qb-o', 'ctrie', 49),
    beats('qb-o', 'patricia', 79),
    beats('qb-o', 'kary', 109),
    ...FALLING_BEHIND,
  ]),
  curves(2, WITHOUT_MOVE, 1e6, mixOf(50, 50), [
    { text: 'qb-o is 12% below qc', subject: 'qb-o', rivals: ['qc'], ratio: 0.88 },
    beats('qb-o', 'ctrie', 47),
    beats('qb-o', 'kary', 35),
    beats('qb-o', 'patricia', 39),
    // The paper calls qb-o similar to qc at 12% below it.
    { ...near('qb-s', 'qc'), margin: 1.15 },
  ]),
  curves(3, WITH_MOVE, 100, mixOf(10, 10, 80), [beats('qb-o', 'patricia', 47), near('qb-s', 'patricia')]),
  curves(4, WITH_MOVE, 1e6, mixOf(10, 10, 80), [beats('qb-o', 'patricia', 31), near('qb-s', 'qb-o')]),
  {
    ...curves(5, TECHNIQUES, 100, mixOf(10, 90), [
      beats('qb-o', 'qb-d', 15),
      beats('qb-o', 'qb-f', 51),
      above('qb-d', 'qb-f'),
    ]),
    workload: FLOATS,
  },
  {
    ...curves(6, TECHNIQUES, 100, mixOf(90, 10), [
      { ...beats('qb-o', 'qb-f', 35), text: 'qb-o beats qb-f by up to 35%', figure: 'greatest' },
    ]),
    workload: FLOATS,
  },
  NODES,
  // What the paper's cases leave depends on how many operations fit in them. This is where the trees end up.
  {
    ...NODES,
    part: 'steady',
    workload: { ...PAPER_WORKLOAD, prefill: 'steady', settle: 50 },
    caseLength: 0.2,
    threads: 1,
    quickKeys: 1e4,
    claims: [],
  },
  {
    ...BARS,
    number: 8,
    caption: 'Throughput under different ratios of insert:remove',
    metric: 'throughput',
    claims: [
      // The paper's text says 9:1, but its reasoning, that compression shortens the paths, fits 1:9. The better one
      // counts.
      { ...beats('qb-s', 'qc', 30), mixes: [9, 1].map(lookups), figure: 'greatest' },
      { ...near('qb-s', 'qc'), text: 'qb-s is near qc at high insert shares', mixes: [7, 9].map(lookups) },
      {
        text: 'qb-o lies between qb-s and qc',
        subject: 'qb-o',
        rivals: ['qb-s', 'qc'],
        ratio: 'near',
        margin: 1.05,
        figure: 'between',
      },
    ],
  },
];

export const hasBars = (panel: Panel): boolean => panel.mixes.length > 1;

export function settingsOf(panel: Panel, quick: boolean): Setting[] {
  const keys = (quick && panel.quickKeys) || panel.keys;
  return panel.mixes.map((mix) => ({ keys, mix, workload: panel.workload }));
}

/** Structures vary fastest, so that sequential cells which are compared run close together in time. */
export function cellsOf(panel: Panel, threadCounts: readonly number[], usual: Protocol): CellSpec[] {
  const counts = hasBars(panel) ? [panel.threads ?? Math.max(...threadCounts)] : threadCounts;
  // Drift cannot change where a tree settles, and each round would have to settle it again.
  const order = amountOf(panel.workload, 'settle') > 0 ? 'sequential' : usual.order;
  const protocol = { ...usual, order, durationMs: usual.durationMs * (panel.caseLength ?? 1) };
  return settingsOf(panel, usual.quick).flatMap((setting) =>
    counts.flatMap((threads) => panel.structures.map((structure) => ({ structure, threads, ...setting, protocol }))),
  );
}
