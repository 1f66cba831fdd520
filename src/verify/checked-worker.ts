/** The tasks that step a structure in an arena. This file is bundled with the checked memory, as `dist/verify-checked.js`. */
import { serve } from '../runner/threads/serve.ts';
import { ArenaInstance } from './arena-instance.ts';
import { Explorer, type Replayed, replay } from './explore.ts';
import type { ExplorationBudget, ScheduleFindings } from './findings.ts';
import { scenarioNamed } from './scenarios.ts';
import { checkedStructure } from './structures.ts';
import { OutOfTime, type Steppable } from './trial.ts';

function steppable(name: string): Steppable {
  const structure = checkedStructure(name);
  return { traits: structure, setUp: (scenario) => new ArenaInstance(structure, scenario) };
}

export function exploreArena({ structure, seed, milliseconds, schedules }: ExplorationBudget): ScheduleFindings {
  const deadline = performance.now() + milliseconds;
  const explorer = new Explorer(steppable(structure), () => {
    if (performance.now() > deadline) throw new OutOfTime();
  });
  return explorer.explore(() => explorer.searchScenarios(seed, schedules));
}

export function replayArena({ structure: name, token }: { structure: string; token: string }): Replayed {
  const structure = steppable(name);
  return replay(structure, token, (scenario) => scenarioNamed(scenario, structure.traits));
}

export default serve({ exploreArena, replayArena });
