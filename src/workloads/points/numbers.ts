/**
 * Reads a coordinate, for every format, as people spell it: with a decimal comma, with its digits in groups, or as an
 * angle.
 */
import { UsageError } from '../../core/errors.ts';
import { PointList } from './point-list.ts';

type AxisName = 'x' | 'y';
/** A line's number, or a place in words. */
export type Where = number | string;
export const placeOf = (where: Where): string => (typeof where === 'number' ? `line ${where}` : where);

export type DecimalMark = 'point' | 'comma';

const SPELLING: Record<DecimalMark, RegExp> = {
  point: /^[+-]?((\d+|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i,
  comma: /^[+-]?((\d+|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$/i,
};
const SIMPLE = /^-?\d+(\.\d+)?$/;
/** Rounding can put a pole's latitude this far beyond 90. */
const SLACK = 1e-9;
/** Enough for any double written out in full. No pattern is tried on more. */
export const MAX_FIELD = 2000;

const ANGLE_PART = String.raw`(\d{1,3}(?:[.,]\d+)?)`;
const ANGLE = new RegExp(
  `^([NSEW])? ?([-+])?${ANGLE_PART} ?°?(?:(?<=[° ]) ?|:)?(?:(?<=[° :])${ANGLE_PART} ?'?(?:(?<=[' ]) ?|:)?(?:(?<=[' :])${ANGLE_PART} ?"?)?)? ?([NSEW])?$`,
  'i',
);
/** The longest angle that is read, in characters. */
const MAX_ANGLE = 80;

/**
 * Reads an angle with a hemisphere, or in degrees, minutes and seconds: 50.2°N, W 4.1, 51°0'30"S, -51:00:30. `axis` is
 * the one that its hemisphere implies. Undefined if the text is no such angle.
 */
export function degreesOf(text: string): { value: number; axis?: AxisName } | undefined {
  if (text.length > MAX_ANGLE) return undefined;
  const spelled = text
    .replace(/[\u2212\u2013]/g, '-')
    .replace(/[º˚]/g, '°')
    .replace(/[′’‘´]/g, "'")
    .replace(/[″”“]|''/g, '"')
    .replace(/\s+/g, ' ')
    .trim();
  const [, before, sign, degrees, minutes, seconds, after] = ANGLE.exec(spelled) ?? [];
  const hemisphere = (before ?? after)?.toUpperCase();
  // Without a sign of its kind, 12:30 could be a time. With two, or with a sign as well, its side would be a guess.
  const isMarked =
    hemisphere !== undefined || spelled.includes('°') || (seconds !== undefined && spelled.includes(':'));
  if (degrees === undefined || !isMarked || (before && after) || (hemisphere && sign)) return undefined;
  const parts = [degrees, minutes, seconds]
    .filter((part) => part !== undefined)
    .map((part) => Number(part.replace(',', '.')));
  const size = parts.reduce((sum, part, i) => sum + part / 60 ** i, 0);
  const axis = hemisphere === undefined ? undefined : 'NS'.includes(hemisphere) ? 'y' : 'x';
  const isSound =
    parts.slice(1).every((part) => part <= 60) &&
    parts.slice(0, -1).every(Number.isInteger) &&
    size <= (axis === 'y' ? 90 : 360);
  return isSound ? { value: sign === '-' || hemisphere === 'S' || hemisphere === 'W' ? -size : size, axis } : undefined;
}

/**
 * Undoes typography: minus signs, thin spaces, a degree sign, and the guards that keep a spreadsheet's cell as text.
 */
function plain(text: string): string {
  if (text.length > MAX_FIELD) return '';
  if (/^[-\d.,]+$/.test(text)) return text;
  return text
    .replace(/[\u2212\u2013]/g, '-')
    .replace(/\s/g, ' ')
    .replaceAll('\u2019', "'")
    .replace(/^'|^="(?=.*"$)|"$|°$/g, '')
    .trim();
}

export function looksNumeric(text = ''): boolean {
  return SPELLING.point.test(plain(text)) || SPELLING.comma.test(plain(text)) || degreesOf(text) !== undefined;
}

/** How exports say that they have no value. */
export function isMissing(text = ''): boolean {
  return text.length < 5 && /^(#?n\/?a|nan|null|none|nil|\\n|[-–?.]|)$/i.test(text);
}

function read(spelled: string, mark: DecimalMark): number {
  if (!SPELLING[mark].test(spelled)) return Number.NaN;
  return Number(mark === 'point' ? spelled.replace(/[,' ]/g, '') : spelled.replace(/[.' ]/g, '').replace(',', '.'));
}

/** For the formats that allow only a decimal point, and no groups. NaN if the text is no such number. */
export function plainNumber(text: string): number {
  return text.length > MAX_FIELD || /[,' ]/.test(text) ? Number.NaN : read(text, 'point');
}

/**
 * A file has one decimal mark: that of the first number that can be read only one way. Until then, numbers such as
 * 1,234 are stored as with a point, and their other reading is kept beside them.
 */
export class NumberReader {
  private doubtful: { text: string; where: Where } | undefined;
  /** Pairs of a place among the coordinates, and its value under a decimal comma. */
  private readonly others = new PointList();
  private areDegrees = false;

  constructor(
    readonly points: PointList,
    private mark: DecimalMark | undefined,
  ) {}

  /**
   * Adds a point, or counts a row that has neither coordinate. Degrees must lie on the globe. They have no thousands,
   * so digits in groups are a fault, as when a spreadsheet has lost the decimal mark.
   */
  add(x: string | number, y: string | number, where: Where, areDegrees = false): void {
    if (typeof x === 'string' && typeof y === 'string' && isMissing(x.trim()) && isMissing(y.trim())) {
      this.points.unlocated++;
      return;
    }
    this.areDegrees = areDegrees;
    const place = 2 * this.points.count;
    if (areDegrees) checkUngrouped(y, 'latitude', where);
    if (areDegrees) checkUngrouped(x, 'longitude', where);
    const [valueX, valueY] = [this.valueOf(x, 'x', place, where), this.valueOf(y, 'y', place + 1, where)];
    if (areDegrees && (Math.abs(valueY) > 90 + SLACK || Math.abs(valueX) > 360)) {
      const fault = Math.abs(valueX) > 360 ? `${x} is no longitude` : `${y} is no latitude`;
      throw new UsageError(
        `${placeOf(where)}: ${fault}. Mend it, or name the coordinates x and y if they are not degrees.`,
      );
    }
    this.points.add(valueX, valueY);
  }

  /** If every number can be read both ways, `usual` decides. Without it, that is an error. */
  end(usual: (text: string) => DecimalMark | undefined): void {
    const { doubtful } = this;
    const mark = this.mark ?? (doubtful ? usual(doubtful.text) : 'point');
    if (!mark) {
      throw new UsageError(
        `${placeOf(doubtful?.where ?? '')}: "${doubtful?.text}" may have a decimal mark or a thousands separator. Pass --decimal comma or --decimal point.`,
      );
    }
    const [{ coordinates }, others] = [this.points, this.others.coordinates];
    for (let i = 0; mark === 'comma' && i < others.length; i += 2) coordinates[others[i]] = others[i + 1];
  }

  private read(spelled: string, mark: DecimalMark): number {
    return this.areDegrees && spelled.includes(mark === 'point' ? ',' : '.') ? Number.NaN : read(spelled, mark);
  }

  private valueOf(text: string | number, axis: AxisName, place: number, where: Where): number {
    if (typeof text === 'number') return Number.isFinite(text) ? text : angleOf(`${text}`, axis, where);
    if (this.mark === 'point' && text.length < 300 && SIMPLE.test(text)) return Number(text);
    const spelled = plain(text);
    const asMarked = this.read(spelled, this.mark ?? 'point');
    if (this.mark && Number.isFinite(asMarked)) return asMarked;
    const [asPoint, asComma] = [this.read(spelled, 'point'), this.read(spelled, 'comma')];
    if (!Number.isFinite(asPoint) && !Number.isFinite(asComma)) return angleOf(text, axis, where);
    if (this.mark) {
      throw new UsageError(
        `${placeOf(where)}: "${text}" does not have the decimal ${this.mark} of the other rows. Use one mark throughout.`,
      );
    }
    if (!Number.isFinite(asPoint) || !Number.isFinite(asComma))
      this.mark = Number.isFinite(asPoint) ? 'point' : 'comma';
    else if (asPoint !== asComma) {
      this.doubtful ??= { text, where };
      this.others.add(place, asComma);
    }
    return this.mark === 'comma' ? asComma : asPoint;
  }
}

function checkUngrouped(text: string | number, name: string, where: Where): void {
  if (typeof text === 'number') return;
  if (!SIMPLE.test(text) && /[.,]\d{3}[.,]\d|\d[' ]\d{3}/.test(plain(text)) && looksNumeric(text) && !degreesOf(text))
    throw new UsageError(
      `${placeOf(where)}: "${text}" is no ${name}, since its digits are in groups. Mend its decimal mark.`,
    );
}

function angleOf(text: string, axis: AxisName, where: Where): number {
  const angle = degreesOf(text);
  if (angle && (angle.axis ?? axis) === axis) return angle.value;
  const shown = JSON.stringify(text.slice(0, 40));
  let fault = `${shown} is not a finite number`;
  if (angle)
    fault = `${shown} is a ${axis === 'x' ? 'latitude, in the place of a longitude' : 'longitude, in the place of a latitude'}`;
  else if (text === '') fault = 'a coordinate is missing';
  else if (text.startsWith('"')) fault = 'a quote is misplaced or never closed';
  throw new UsageError(`${placeOf(where)}: ${fault}. Mend or delete that row.`);
}
