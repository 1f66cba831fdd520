/** The paper's panels on the model of its machine. They are drawn, and judge nothing. */
import type { Dataset } from '../../results/dataset.ts';
import type { PaperModel } from '../../results/schema.ts';
import { settingTitle } from '../../workloads/labels.ts';
import { PANELS, type Panel } from '../../workloads/paper.ts';
import type { ModelledCurves } from '../modelled.ts';

/** The last run's model of a panel. A full one beats a quick one. */
function modelOf({ runs }: Dataset, panel: Panel): PaperModel | undefined {
  const models = runs
    .flatMap(({ modelled }) =>
      modelled ? { ...modelled, cells: modelled.cells.filter((cell) => cell.panel === panel.number) } : [],
    )
    .filter(({ cells }) => cells.length > 0);
  return models.findLast(({ quick }) => !quick) ?? models.at(-1);
}

export function modelledPanels(dataset: Dataset): ModelledCurves[] {
  return PANELS.flatMap((panel) => {
    const model = modelOf(dataset, panel);
    if (!model) return [];
    const setting = settingTitle({ ...panel, mix: panel.mixes[0] });
    return {
      slug: `panel-${panel.number}`,
      label: `panel ${panel.number}. ${panel.caption} (${setting}${model.quick ? ', quick' : ''})`,
      machine: model.machine,
      cells: model.cells.filter(({ transferScale = 1 }) => transferScale === 1),
    };
  });
}
