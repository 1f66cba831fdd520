/** The paper's evaluation as data: its panels, their workloads, and what it claims of each. */
import type { Setting } from './labels.ts';
import { type Mix, mixOf } from './mix.ts';
import { type CellSpec, PAPER_WORKLOAD, type Protocol, type Workload } from './spec.ts';

/** The paper's machine had this many hardware threads, and its figures are quoted for this many. */
export const PAPER_THREADS = 32;

export interface Claim {
  readonly text: string;
  readonly subject: string;
  /** The subject is divided by the best of these. */
  readonly rivals: readonly string[];
  /** The paper's ratio. Where it gives none, it says only that the subject is above the rival, or near it. */
  readonly ratio: number | 'above' | 'near';
  /** In a panel of bars, the one mix that the claim is about. */
  readonly mix?: Mix;
  /** Where it covers several thread counts or mixes: judge the greatest ratio, or the one farthest from 1. */
  readonly over?: 'greatest' | 'farthest';
}

export interface Panel {
  readonly number: number;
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

function curves(number: number, structures: string[], keys: number, mix: Mix, claims: Claim[]): Panel {
  return { number, structures, keys, mixes: [mix], workload: PAPER_WORKLOAD, metric: 'throughput', claims };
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
  metric: 'nodes',
  claims: [
    { text: 'qc keeps up to 3 times the nodes of qb-s', subject: 'qc', rivals: ['qb-s'], ratio: 3, over: 'greatest' },
    { ...near('qb-o', 'qb-s'), over: 'farthest' },
  ],
};

export const PANELS: readonly Panel[] = [
  curves(1, WITHOUT_MOVE, 100, mixOf(50, 50), [
    { text: 'qc leads', subject: 'qc', rivals: WITHOUT_MOVE.slice(1), ratio: 'above' },
    { text: 'qb-o beats qb-s', subject: 'qb-o', rivals: ['qb-s'], ratio: 'above' },
    beats('qb-o', 'ctrie', 49),
    beats('qb-o', 'patricia', 79),
    beats('qb-o', 'kary', 109),
  ]),
  curves(2, WITHOUT_MOVE, 1e6, mixOf(50, 50), [
    { text: 'qb-o is 12% below qc', subject: 'qb-o', rivals: ['qc'], ratio: 0.88 },
    beats('qb-o', 'ctrie', 47),
    beats('qb-o', 'kary', 35),
    beats('qb-o', 'patricia', 39),
  ]),
  curves(3, WITH_MOVE, 100, mixOf(10, 10, 80), [beats('qb-o', 'patricia', 47), near('qb-s', 'patricia')]),
  curves(4, WITH_MOVE, 1e6, mixOf(10, 10, 80), [beats('qb-o', 'patricia', 31), near('qb-s', 'qb-o')]),
  {
    ...curves(5, TECHNIQUES, 100, mixOf(10, 90), [beats('qb-o', 'qb-d', 15), beats('qb-o', 'qb-f', 51)]),
    workload: FLOATS,
  },
  {
    ...curves(6, TECHNIQUES, 100, mixOf(90, 10), [
      { ...beats('qb-o', 'qb-f', 35), text: 'qb-o beats qb-f by up to 35%', over: 'greatest' },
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
  },
  {
    ...BARS,
    number: 8,
    metric: 'throughput',
    // The paper's text says 9:1, but its reasoning, that compression shortens the paths, fits 1:9.
    claims: [9, 1].map((inserts) => ({ ...beats('qb-s', 'qc', 30), mix: lookups(inserts) })),
  },
];

export const hasBars = (panel: Panel): boolean => panel.mixes.length > 1;

export function settingsOf(panel: Panel, quick: boolean): Setting[] {
  const keys = (quick && panel.quickKeys) || panel.keys;
  return panel.mixes.map((mix) => ({ keys, mix, workload: panel.workload }));
}

/** Structures vary fastest, so that the cells which are compared run close together in time. */
export function cellsOf(panel: Panel, threadCounts: readonly number[], usual: Protocol): CellSpec[] {
  const counts = hasBars(panel) ? [panel.threads ?? Math.max(...threadCounts)] : threadCounts;
  const protocol = { ...usual, durationMs: usual.durationMs * (panel.caseLength ?? 1) };
  return settingsOf(panel, usual.quick).flatMap((setting) =>
    counts.flatMap((threads) => panel.structures.map((structure) => ({ structure, threads, ...setting, protocol }))),
  );
}
