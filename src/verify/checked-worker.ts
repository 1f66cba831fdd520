/**
 * The tasks that step a structure in an arena. This file is bundled with the checked memory, as
 * `dist/verify-checked.js`.
 */
import { Control } from '../runner/threads/control.ts';
import { serve, type Task } from '../runner/threads/serve.ts';
import { RareRaces } from './at-size/rare-races.ts';
import { rareScenarioNamed } from './at-size/rare-scenarios.ts';
import { Explorer, type Replayed, replay } from './checks/explore.ts';
import { ArenaInstance } from './instances/arena-instance.ts';
import { DeathInstance } from './instances/death-instance.ts';
import { OutOfTime, type Steppable } from './instances/instance.ts';
import { checkedStructure } from './instances/structures.ts';
import type { ExplorationBudget, ScheduleFindings } from './reporting/findings.ts';
import { scenarioNamed } from './scenarios/scenarios.ts';

async function steppable(name: string, module?: string): Promise<Steppable> {
  const structure = await checkedStructure(name, module);
  return {
    traits: structure,
    setUp: (scenario) => new (scenario.hasDeaths ? DeathInstance : ArenaInstance)(structure, scenario),
  };
}

/** With a `control`, it gives a sign of life before each run. */
export async function exploreArena(task: ExplorationBudget & Partial<Task>): Promise<ScheduleFindings> {
  const deadline = performance.now() + task.milliseconds;
  const control = task.control && new Control(task.control);
  const structure = await steppable(task.structure, task.module);
  const explorer = new Explorer(structure, () => {
    control?.beat(0);
    if (performance.now() > deadline) throw new OutOfTime();
  });
  return explorer.explore(() =>
    explorer.searchScenarios(task.seed, task.schedules, new RareRaces(structure, explorer)),
  );
}

export async function replayArena(task: { structure: string; module?: string; token: string }): Promise<Replayed> {
  const structure = await steppable(task.structure, task.module);
  return replay(
    structure,
    task.token,
    (name) => scenarioNamed(name, structure.traits) ?? rareScenarioNamed(name, structure),
  );
}

export default serve({ exploreArena, replayArena });
