/** Checks the exports of a user's file that is written with the kit. Its types were not checked as it loaded. */
import { z } from 'zod';
import { ANSWERING, type Definition } from '../../core/define.ts';
import { UsageError } from '../../core/errors.ts';
import { OPERATIONS } from '../../core/structure.ts';
import { styleSchema } from '../../results/schema.ts';

const aFunction = z.custom((value) => typeof value === 'function', 'it must be a function');

const DEFINITION = z.strictObject({
  name: z.string().regex(/^\P{Cc}*\S\P{Cc}*$/u, 'it must be one line of text'),
  operations: z
    .array(z.enum([...OPERATIONS, 'queries']))
    .refine((names) => names.includes('insert') && names.includes('contain'), 'it must have insert and contain'),
  integerKeys: z.boolean().optional(),
  lockFree: z.boolean().optional(),
  ejectable: z.boolean().optional(),
  style: styleSchema.optional(),
  calls: aFunction.optional(),
  pools: aFunction,
  tableWords: aFunction.optional(),
  build: aFunction,
  inspect: aFunction,
});

const POOL = z.looseObject({
  words: z.int().min(2).multipleOf(2, 'it must be even, so that doubles are aligned'),
  live: z.number().nonnegative(),
  churn: z.number().nonnegative(),
});

function check(what: string, schema: z.ZodType, value: unknown): void {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (issue) throw new UsageError(`${[what, ...issue.path].join('.')}: ${issue.message}`);
}

export function checkKitFile(file: Record<string, unknown>): void {
  const definition = file.default as Definition;
  check('definition', DEFINITION, definition);
  if (definition.lockFree === false && definition.ejectable)
    throw new UsageError('it cannot be ejectable with lockFree: false, since an ejected thread would keep its locks');
  check('pools()', z.array(POOL).min(1).max(4), definition.pools({ range: 16, keys: 256, threads: 2 }));
  const { operations } = definition;
  const isQuery = (name: string): boolean => name in ANSWERING || name === 'queries';
  const exports = (name: string | undefined): boolean => typeof file[name ?? ''] === 'function';
  const lacking = ['get', ...operations.filter((name) => !isQuery(name))].find((name) => !exports(name));
  if (lacking) throw new UsageError(`it must export a function ${lacking}, above export default`);
  const calls = definition.calls?.(() => file as never) ?? {};
  for (const query of operations.flatMap((name) => (name === 'queries' ? ['range', 'within', 'nearest'] : name))) {
    const answering: string | undefined = ANSWERING[query as keyof typeof ANSWERING];
    if ((query !== 'within' && !answering) || query in calls || exports(answering)) continue;
    const either = answering ? `it must export a function ${answering}, or ` : '';
    throw new UsageError(`${either}its definition's calls must return an object with a method ${query}`);
  }
}
