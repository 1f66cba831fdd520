/**
 * With `--query-threads` the sum of the two roles' rates says little, so each role is also drawn and tabulated alone.
 */

import { partition } from '../core/collections.ts';
import type { Measured } from '../results/dataset.ts';
import { withRatios, withRatiosTo } from '../results/ratios.ts';
import { operationsOfRole, summarised } from '../results/samples.ts';
import { settingSlug } from '../workloads/labels.ts';
import { mixOfRole, ROLES, type Role } from '../workloads/mix.ts';
import type { Sweep } from './sweeps.ts';

/** The cell as if it had made only one role's operations. A case in which that role made none is left out. */
function ofRole(cell: Measured, role: Role): Measured[] {
  const samples = cell.samples
    .map((sample) => ({ ...sample, operations: operationsOfRole(sample, role) }))
    .filter(({ operations }) => operations > 0);
  if (!cell.roles || samples.length === 0) return [];
  return [{ ...summarised({ ...cell, samples }), ...(role === 'update' && { answerSize: undefined }) }];
}

/** The sweep, followed by one for each of its roles. `to` is the structure that the user wants ratios to. */
export function withRoles(sweep: Sweep, to: string | undefined): Sweep[] {
  const { slug, label, group } = sweep;
  const own = ROLES.flatMap((role): Sweep[] => {
    const settings = partition(
      group.cells.flatMap((cell) => ofRole(cell, role)),
      settingSlug,
    );
    const cells = settings.flatMap((each) => (to ? withRatiosTo(each, to) : withRatios(each)));
    if (cells.length === 0) return [];
    const mix = mixOfRole(group.mix, role);
    return [
      { ...sweep, slug: `${slug}-${role}`, label: `the ${role} threads, in ${label}`, group: { ...group, mix, cells } },
    ];
  });
  return [sweep, ...own];
}
