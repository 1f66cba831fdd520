/** Reads the numbers of a file that may use decimal commas or group its digits. The whole file has one decimal mark. */
import { UsageError } from '../../core/errors.ts';

export type DecimalMark = 'point' | 'comma';

export interface Field {
  readonly text: string;
  readonly line: number;
}

const SPELLING: Record<DecimalMark, RegExp> = {
  point: /^[+-]?((\d+|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i,
  comma: /^[+-]?((\d+|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$/i,
};

/** Undoes typography: minus signs, thin spaces, a degree sign, and the guards that keep a spreadsheet's cell as text. */
function plain(text: string): string {
  if (/^[-\d.,]+$/.test(text)) return text;
  return text
    .replace(/[\u2212\u2013]/g, '-')
    .replace(/\s/g, ' ')
    .replaceAll('\u2019', "'")
    .replace(/^'|^="|"$|°$/g, '')
    .trim();
}

export function looksNumeric(text: string): boolean {
  return SPELLING.point.test(plain(text)) || SPELLING.comma.test(plain(text));
}

/**
 * The mark of the first number that can be read only one way. Where all can be read both ways, as 1,234 can, `usual`
 * decides; without it, that is an error.
 */
export function decimalMarkOf(fields: readonly Field[], usual: (text: string) => DecimalMark | undefined): DecimalMark {
  let doubtful: Field | undefined;
  for (const field of fields) {
    const text = plain(field.text);
    const asPoint = SPELLING.point.test(text);
    if (asPoint !== SPELLING.comma.test(text)) return asPoint ? 'point' : 'comma';
    if (asPoint && /[.,]/.test(text)) doubtful ??= field;
  }
  const mark = doubtful ? usual(doubtful.text) : 'point';
  if (mark) return mark;
  throw new UsageError(
    `line ${doubtful?.line}: "${doubtful?.text}" may have a decimal mark or a thousands separator. Pass --decimal comma or --decimal point.`,
  );
}

export function parseNumber({ text, line }: Field, mark: DecimalMark): number {
  const spelled = plain(text);
  if (SPELLING[mark].test(spelled)) {
    const value = Number(
      mark === 'point' ? spelled.replace(/[,' ]/g, '') : spelled.replace(/[.' ]/g, '').replace(',', '.'),
    );
    if (Number.isFinite(value)) return value;
  } else if (looksNumeric(text)) {
    throw new UsageError(
      `line ${line}: "${text}" does not have the decimal ${mark} of the other rows. Use one mark throughout.`,
    );
  }
  const fault = text === '' ? 'a coordinate is missing' : `${JSON.stringify(text.slice(0, 40))} is not a finite number`;
  throw new UsageError(`line ${line}: ${fault}. Mend or delete that row.`);
}
