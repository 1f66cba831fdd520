import { expect, test } from 'vitest';
import { cellId } from '../../workloads/labels.ts';
import { mixOf } from '../../workloads/mix.ts';
import { PAPER_PROTOCOL, PAPER_WORKLOAD } from '../../workloads/spec.ts';
import { caseTimeMs } from './plan.ts';
import { scheduleOf } from './schedule.ts';

const planOf = (protocol = {}, counts = [1, 2, 3]) =>
  [100, 1000].flatMap((keys) =>
    counts.flatMap((threads) =>
      ['qc', 'qb-o'].map((structure) => ({
        structure,
        threads,
        keys,
        mix: mixOf(50, 50),
        workload: PAPER_WORKLOAD,
        protocol: { ...PAPER_PROTOCOL, order: 'interleaved', ...protocol },
      })),
    ),
  );
const outline = (stages) => stages.map(({ round, specs }) => `${round} ${specs.map(cellId)}`);

test("each round gives every cell one kept case, within the paper's budget", () => {
  const plan = planOf();
  const stages = scheduleOf(plan, new Map());
  expect(stages.map(({ round }) => round)).toEqual([1, 2, 3, 4, 5].flatMap((round) => Array(6).fill(round)));
  expect(new Set(stages.slice(6, 12).flatMap(({ specs }) => specs))).toEqual(new Set(plan));
  expect(stages.find(({ specs }) => specs[0].threads === 1).cases).toEqual([
    { milliseconds: 600, slices: 30, kept: false },
    { milliseconds: 1000, slices: 50, kept: true },
  ]);
  expect([stages, scheduleOf(planOf({ order: 'sequential' }), new Map())].map(caseTimeMs)).toEqual([96_000, 96_000]);
});

test('the seed fixes the order, and a resumed run goes on in it', () => {
  const stages = scheduleOf(planOf(), new Map());
  expect(outline(scheduleOf(planOf({ seed: 1 }), new Map()))).not.toEqual(outline(stages));
  const progress = new Map();
  for (const { specs, round } of stages.slice(0, 8))
    for (const id of specs.map(cellId)) progress.set(id, [...(progress.get(id) ?? []), { round }]);
  expect(scheduleOf(planOf(), progress)).toEqual(stages.slice(8));
});

test('a cell that is behind shares no round with cases that it did not meet', () => {
  const [behind, ahead] = planOf({ runs: 3 });
  const stages = scheduleOf([behind, ahead], new Map([[cellId(ahead), [{ round: 1 }, { round: 2 }]]]));
  expect(stages.map(({ round, specs }) => [round, specs.length])).toEqual([
    [3, 1],
    [4, 1],
    [5, 2],
  ]);
});

test('cells that cannot be in memory together get stages of their own', () => {
  const plan = planOf({ runs: 1 }, [1e9]);
  expect(scheduleOf(plan, new Map()).map(({ specs }) => specs.length)).toEqual([1, 1, 1, 1]);
});
