/** The built-in structures. To add one, give it a folder with a definition, and a line in this list. */
import type { ArenaStructure } from '../core/define.ts';
import { CTRIE } from './ctrie/definition.ts';
import { KARY } from './kary/definition.ts';
import { PATRICIA } from './patricia/definition.ts';
import { QB_D, QB_F, QB_O, QB_S, QC } from './quadtree/definitions.ts';

export const STRUCTURES: readonly ArenaStructure[] = [QC, QB_S, QB_O, QB_F, QB_D, KARY, CTRIE, PATRICIA];

export function builtIn(name: string): ArenaStructure | undefined {
  return STRUCTURES.find((structure) => structure.name === name.toLowerCase());
}
