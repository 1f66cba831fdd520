/** The flags that follow from `workloads/dimensions.ts`, and the workloads that they ask for. */
import { OptionError } from '../core/errors.ts';
import type { XAxis } from '../results/schema.ts';
import {
  bearsOn,
  type CHOICES,
  choices,
  type NamesWith,
  type QUANTITIES,
  quantities,
  quantityAxes,
  usualOf,
  type ValueOf,
} from '../workloads/dimensions.ts';
import type { Mix } from '../workloads/mix.ts';
import { PAPER_WORKLOAD, type Workload } from '../workloads/spec.ts';
import { type Call, flag, flagOf, type Option, type Values } from './options.ts';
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
type Asked = Pick<Call<DimensionOptions>, 'given'> & { readonly values: Partial<Values<DimensionOptions>> };

const askedFor = <Value>({ values }: Asked, name: string): Value | undefined =>
  values[name as keyof DimensionOptions] as Value | undefined;

/** Refuses a flag that would change nothing in any of the mixes, or that contradicts another. */
export function checkDimensions(call: Asked, mixes: readonly Mix[]): void {
  for (const [name, quantity] of quantities()) {
    if (!askedFor(call, name)) continue;
    const { needs = [], implies: [choice, value] = [] } = quantity;
    if (!mixes.some((mix) => bearsOn(quantity, mix)))
      throw new OptionError(
        name,
        `no mix has ${needs.join(' or ')} queries. Give one, such as --mix insert=5,remove=5,${needs[0]}=90.`,
      );
    if (choice && call.given.has(choice) && askedFor(call, choice) !== value)
      throw new OptionError(name, `it cannot be used with ${flagOf(choice)} ${askedFor(call, choice)}`);
  }
}

/** The workloads that a mix runs under: one for each combination of the quantities that bear on it. */
export function workloadsFor(call: Asked, mix: Mix): Workload[] {
  const chosen = choices().map(([name, choice]) => [name, askedFor(call, name) ?? usualOf(choice)]);
  let workloads: Workload[] = [{ ...PAPER_WORKLOAD, ...Object.fromEntries(chosen) }];
  for (const [name, quantity] of quantities()) {
    const swept = askedFor<number[]>(call, name);
    if (!swept || !bearsOn(quantity, mix)) continue;
    const implied = quantity.implies && Object.fromEntries([quantity.implies]);
    workloads = workloads.flatMap((workload) => swept.map((amount) => ({ ...workload, ...implied, [name]: amount })));
  }
  return workloads;
}

/** The axis of the first quantity that has several values. */
export function sweptAxis(call: Asked): XAxis | undefined {
  return [...quantityAxes()].find(([, name]) => (askedFor<number[]>(call, name)?.length ?? 0) > 1)?.[0];
}
