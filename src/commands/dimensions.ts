/** The flags that follow from `workloads/dimensions.ts`, and the workloads that they ask for. */
import { OptionError } from '../core/errors.ts';
import type { XAxis } from '../results/schema.ts';
import {
  bearsOn,
  type CHOICES,
  choices,
  type NamesWith,
  type Needs,
  type QUANTITIES,
  quantities,
  quantityAxes,
  usualOf,
  type ValueOf,
} from '../workloads/dimensions.ts';
import { type Mix, mixLabel, ROLES, totalOf } from '../workloads/mix.ts';
import { PAPER_WORKLOAD, type Workload } from '../workloads/spec.ts';
import { flag, flagName, type Invocation, type Option, type OptionValues } from './options.ts';
import { amounts, type Numbers, oneOf } from './values.ts';

type DimensionOptions = {
  [Name in NamesWith<typeof CHOICES, 'flag'>]: Option<ValueOf<Name>, ValueOf<Name>> & { default: string };
} & { [Name in NamesWith<typeof QUANTITIES, 'flag'>]: Option<number[], Numbers> };

export const DIMENSION_OPTIONS = Object.fromEntries([
  ...choices().flatMap(([name, choice]) => {
    const values = Object.keys(choice.values);
    if (!choice.flag) return [];
    const { placeholder, help } = choice.flag;
    return [[name, flag(placeholder, oneOf(values), `${help}: ${values.join(', ')}`, { default: usualOf(choice) })]];
  }),
  ...quantities().flatMap(([name, quantity]) => {
    if (!quantity.flag) return [];
    const { placeholder, help } = quantity.flag;
    const usual = quantity.usual < quantity.least ? 'none' : quantity.usual;
    return [[name, flag(placeholder, amounts(quantity), `${help} (default: ${usual})`)]];
  }),
]) as DimensionOptions;

/** A command may have only some of the flags. */
type Asked = Pick<Invocation<DimensionOptions>, 'given'> & { readonly values: Partial<OptionValues<DimensionOptions>> };

const askedFor = <Value>({ values }: Asked, name: string): Value | undefined =>
  values[name as keyof DimensionOptions] as Value | undefined;

function checkNeeds(name: string, needs: Needs | undefined, mixes: readonly Mix[]): void {
  if (!needs || mixes.some((mix) => bearsOn(needs, mix))) return;
  const kinds = needs.map((operation) => (operation === 'move' ? 'moves' : `${operation} queries`)).join(' or ');
  throw new OptionError(name, `no mix has ${kinds}. Give one, such as --mix insert=5,remove=5,${needs[0]}=90.`);
}

/** Refuses a flag that would change nothing in any of the mixes, or that contradicts another. */
export function checkDimensions(call: Asked, mixes: readonly Mix[]): void {
  for (const [name, { needs }] of choices()) checkNeeds(name, needs?.[askedFor<string>(call, name) ?? ''], mixes);
  for (const [name, { needs, implies: [choice, value] = [] }] of quantities()) {
    if (!askedFor(call, name)) continue;
    checkNeeds(name, needs, mixes);
    if (choice && call.given.has(choice) && askedFor(call, choice) !== value)
      throw new OptionError(name, `it cannot be used with ${flagName(choice)} ${askedFor(call, choice)}`);
  }
  for (const mix of call.values.queryThreads ? mixes : []) {
    const idle = ROLES.find((role) => totalOf(mix, role) === 0);
    if (idle)
      throw new OptionError(
        'queryThreads',
        `--mix ${mixLabel(mix)} leaves the ${idle} threads with no work. Give both roles some, as in --mix move=50,range=50.`,
      );
  }
}

/** The workloads that a mix runs under: one for each combination of the quantities that bear on it. */
export function workloadsFor(call: Asked, mix: Mix): Workload[] {
  const chosen = choices().map(([name, choice]) => {
    const value = askedFor<string>(call, name);
    return [name, value && bearsOn(choice.needs?.[value], mix) ? value : usualOf(choice)];
  });
  let workloads: Workload[] = [{ ...PAPER_WORKLOAD, ...Object.fromEntries(chosen) }];
  for (const [name, quantity] of quantities()) {
    const swept = askedFor<number[]>(call, name);
    if (!swept || !bearsOn(quantity.needs, mix)) continue;
    const implied = quantity.implies && Object.fromEntries([quantity.implies]);
    workloads = workloads.flatMap((workload) => swept.map((amount) => ({ ...workload, ...implied, [name]: amount })));
  }
  return workloads;
}

/** The axis of the first quantity that has several values. */
export function sweptAxis(call: Asked): XAxis | undefined {
  return [...quantityAxes()].find(([, name]) => (askedFor<number[]>(call, name)?.length ?? 0) > 1)?.[0];
}
