import { expect, test } from 'vitest';
import { cellId } from '../../workloads/labels.ts';
import { mixOf } from '../../workloads/mix.ts';
import { PAPER_PROTOCOL, PAPER_WORKLOAD } from '../../workloads/spec.ts';
import { caseTimeMs } from './plan.ts';
import { stagesToDo } from './schedule.ts';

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
const outline = (stages) => stages.map(({ round, cells }) => `${round} ${cells.flat().map(cellId)}`);
const countsOf = ({ cells }) => cells.map((own) => own.map(({ threads }) => threads).join(' '));

test("each round gives every cell one kept case, within the paper's budget, and a chart's cells share a stage", () => {
  const plan = planOf();
  const stages = stagesToDo(plan, new Map());
  expect(stages.map(({ round }) => round)).toEqual([1, 1, 2, 2, 3, 3, 4, 4, 5, 5]);
  expect(stages.slice(2, 4).map(({ cells }) => new Set(cells.flat()))).toEqual([
    new Set(plan.slice(0, 6)),
    new Set(plan.slice(6)),
  ]);
  expect(stages[0].cases).toEqual([
    { milliseconds: 600, sliced: true, kept: false },
    { milliseconds: 1000, sliced: true, kept: true },
  ]);
  expect([stages, stagesToDo(planOf({ order: 'sequential' }), new Map())].map(caseTimeMs)).toEqual([96_000, 96_000]);
});

test.each([
  ['an even mix', { keys: 1e6 }, true],
  ['a mix that fills a small tree at once', { mix: mixOf(90, 10) }, true],
  ['a mix that fills a large tree slowly', { keys: 1e6, mix: mixOf(90, 10) }, false],
  ['a plug-in', { module: 'mine.mjs' }, false],
])('with %s, %j, contending thread counts share a structure: %s', (_, change, shares) => {
  const plan = planOf()
    .slice(0, 6)
    .map((spec) => ({ ...spec, ...change }));
  expect(countsOf(stagesToDo(plan, new Map())[0])).toEqual(
    shares ? ['1', '1', '2 3', '2 3'] : ['1', '1', '2', '2', '3', '3'],
  );
});

test('the seed fixes the order, and a resumed run goes on in it', () => {
  const stages = stagesToDo(planOf(), new Map());
  expect(stagesToDo(planOf({ seed: 1 }), new Map()).map(({ seed }) => seed)).not.toEqual(
    stages.map(({ seed }) => seed),
  );
  const progress = new Map();
  for (const { cells, round } of stages.slice(0, 3))
    for (const id of cells.flat().map(cellId))
      progress.set(id, { samples: [...(progress.get(id)?.samples ?? []), { round }] });
  expect(stagesToDo(planOf(), progress)).toEqual(stages.slice(3));
  expect(new Set(outline(stages)).size).toBe(stages.length);
});

test('a cell that is behind shares no round with cases that it did not meet', () => {
  const [behind, ahead] = planOf({ runs: 3 });
  const stages = stagesToDo([behind, ahead], new Map([[cellId(ahead), { samples: [{ round: 1 }, { round: 2 }] }]]));
  expect(stages.map(({ round, cells }) => [round, cells.length])).toEqual([
    [3, 1],
    [4, 1],
    [5, 2],
  ]);
});

test('cells that cannot be in memory together get stages of their own', () => {
  const plan = planOf({ runs: 1 }, [1, 1e6]).slice(0, 4);
  expect(stagesToDo(plan, new Map()).map(countsOf)).toEqual([['1', '1'], ['1000000'], ['1000000']]);
});

test('counts come last, and a resumed run takes only those that it lacks', () => {
  const plan = planOf({ runs: 1, counts: true }).slice(0, 6);
  const progress = new Map(
    plan.map((spec) => [cellId(spec), { samples: [{ round: 1 }], counts: spec.structure === 'qc' && {} }]),
  );
  expect(stagesToDo(plan, new Map()).map(({ afterwards }) => afterwards)).toEqual(['extras', 'counts', 'counts']);
  expect(stagesToDo(plan, progress).map(({ cells }) => cells.flat().map(({ structure }) => structure))).toEqual([
    ['qb-o', 'qb-o', 'qb-o'],
  ]);
});
