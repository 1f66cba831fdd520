/** Points from JSON, as a stream: a list, an object that wraps one, or one document on each line. */
import { JSONParser, TokenType } from '@streamparser/json';
import { UsageError } from '../../core/errors.ts';
import { messageOf } from '../../core/thrown.ts';
import type { PointsOptions } from '../spec.ts';
import { MAX_NESTING } from '../text-file.ts';
import { addCell, isPair, isWkt } from './cell.ts';
import { type Columns, headerColumns, namesAxis } from './columns.ts';
import { degreesOf, isMissing } from './numbers.ts';
import type { PointList, PointReader } from './point-list.ts';

type Item = Record<string, unknown>;

const GEO_TYPE = /^(feature(collection)?|(multi)?(point|linestring|polygon)|geometrycollection)$/;

const isItem = (value: unknown): value is Item => typeof value === 'object' && value !== null && !Array.isArray(value);
const typeOf = ({ type }: Item): string => (typeof type === 'string' ? type.toLowerCase() : '');
const isAbsent = (value: unknown): boolean => value == null || (typeof value === 'string' && isMissing(value.trim()));

/** A record may have a `type` of its own, so a geometry must have its parts too. */
function isGeoJson(value: unknown): value is Item {
  return (
    isItem(value) &&
    GEO_TYPE.test(typeOf(value)) &&
    ['features', 'geometry', 'geometries', 'coordinates', 'properties'].some((part) => part in value)
  );
}

/** Some exporters put the numbers in quotes. */
function coordinateOf(value: unknown, axis: 'x' | 'y'): number {
  if (typeof value !== 'string' || value.trim() === '') return typeof value === 'number' ? value : Number.NaN;
  const angle = degreesOf(value);
  return angle && (angle.axis ?? axis) === axis ? angle.value : Number(value);
}

/** A record's fields, with those of the objects in it: location.lat. */
function fieldsOf(record: Item): [name: string, value: unknown][] {
  return Object.entries(record).flatMap(([name, value]): [string, unknown][] =>
    isItem(value) && !isGeoJson(value)
      ? Object.entries(value).map(([inner, each]) => [`${name}.${inner}`, each])
      : [[name, value]],
  );
}

/** Finds the position of each item: a GeoJSON object, a record with named coordinates, or a pair. */
class JsonItems {
  /** Of the last record. The next one most likely has the same. */
  private last: { names: string; columns?: Columns } | undefined;

  constructor(
    private readonly points: PointList,
    private readonly options: PointsOptions,
  ) {}

  add(value: unknown, where: string): void {
    if (value === null) this.points.unlocated++;
    else if (isGeoJson(value)) this.addGeoJson(value, where);
    else if (isItem(value)) this.addRecord(value, where);
    else if (!Array.isArray(value)) throw new UsageError(`${where} is not GeoJSON, a record or a pair`);
    else if (value.some((each) => each !== null && typeof each === 'object'))
      for (const each of value) this.add(each, where);
    else {
      this.points.notes.add('a list of numbers is read x first');
      if (value.length > 3) throw new UsageError(`${where} has ${value.length} values, where a position has 2 or 3`);
      this.addPosition(value, where);
    }
  }

  /** A third number is an altitude. */
  addPosition(position: unknown, where: string): void {
    const pair = Array.isArray(position) ? position.slice(0, 2) : [position];
    const [x, y] = [coordinateOf(pair[0], 'x'), coordinateOf(pair[1], 'y')];
    if (Number.isFinite(x) && Number.isFinite(y)) this.points.add(x, y);
    else if (pair.every(isAbsent)) this.points.unlocated++;
    else
      throw new UsageError(
        `${where}: ${JSON.stringify(position).slice(0, 60)} is not a position of two finite numbers`,
      );
  }

  private addGeoJson(object: Item, where: string): void {
    const type = typeOf(object);
    const parts = {
      featurecollection: object.features,
      geometrycollection: object.geometries,
      multipoint: object.coordinates,
    }[type];
    if (type === 'feature') this.add(object.geometry ?? null, where);
    else if (type === 'point') this.addPosition(object.coordinates, where);
    else if (/linestring|polygon/.test(type))
      throw new UsageError(
        `${where} is a ${object.type}. Only Point and MultiPoint are keys: export its vertices or its centre.`,
      );
    else if (!Array.isArray(parts)) throw new UsageError(`${where} is a ${object.type} without its list`);
    else for (const part of parts) type === 'multipoint' ? this.addPosition(part, where) : this.add(part, where);
  }

  private addRecord(record: Item, where: string): void {
    const { points, options } = this;
    const fields = fieldsOf(record);
    const names = fields.map(([name]) => name);
    const [cell] = options.columns?.length === 1 ? options.columns : [];
    if (this.last?.names !== names.join('\n'))
      this.last = { names: names.join('\n'), columns: cell ? undefined : headerColumns(names, where, options.columns) };
    const { columns } = this.last;
    if (columns) {
      points.notes.add(`x and y are the fields "${names[columns.x]}" and "${names[columns.y]}"`);
      this.addPosition([fields[columns.x][1], fields[columns.y][1]], where);
      return;
    }
    const holdsPosition = ([name, value]: [string, unknown]): boolean =>
      cell
        ? name.toLowerCase() === cell.toLowerCase()
        : isGeoJson(value) ||
          (typeof value === 'string'
            ? isWkt(value) || isPair(value)
            : Array.isArray(value) && /coord|loc|pos/i.test(name));
    const [name, value] = fields.find(holdsPosition) ?? [];
    if (typeof value === 'string') addCell(value.trim(), name ?? '', points, where);
    else if (name !== undefined) this.add(value, where);
    else if (fields.some(([each, given]) => namesAxis(each) && !isAbsent(given)))
      throw new UsageError(
        `${where}: a coordinate is missing. Mend or delete it, or name the two fields with --columns X,Y.`,
      );
    else points.unlocated++;
  }
}

/** The names under which a document may hold its list. */
const LISTS = ['features', 'data', 'results', 'records', 'items', 'rows', 'points', 'elements'];
/** All of one item is in memory at once. */
const MAX_TOKENS = 5_000_000;

export class JsonReader implements PointReader {
  private readonly parser = new JSONParser({ separator: '', stringBufferSize: 2 ** 16 });
  private readonly items: JsonItems;
  /** Lists whose items have been taken out, one by one as they ended. */
  private readonly emptied = new WeakSet<object>();
  private line = 1;
  private count = 0;
  private depth = 0;
  private tokens = 0;

  constructor(points: PointList, options: PointsOptions) {
    this.items = new JsonItems(points, options);
    this.parser.onToken = ({ token }) => this.watch(token);
    this.parser.onValue = ({ value, parent, stack }) => {
      if (stack.length === 0) this.takeDocument(value);
      if (!Array.isArray(parent) || (typeof value !== 'object' && !this.emptied.has(parent))) return;
      const { key, value: owner } = stack[stack.length - 1];
      const isMultiPoint = key === 'coordinates' && /^multipoint$/i.test(`${(owner as { type?: unknown }).type}`);
      if (isMultiPoint && !stack.some((level) => level.key === 'properties'))
        this.items.addPosition(value, `line ${this.line}`);
      else if (stack.length === 1 || (stack.length === 2 && LISTS.includes(`${key}`)))
        this.items.add(value, this.where());
      else return;
      parent.pop();
      this.emptied.add(parent);
      this.tokens = 0;
    };
  }

  write(text: string): void {
    // A sequence of GeoJSON texts has this character before each.
    for (const [i, line] of text.replaceAll('\x1e', ' ').split('\n').entries()) {
      this.line += Math.min(i, 1);
      this.parsing(() => this.parser.write(i > 0 ? `\n${line}` : line));
    }
  }

  end(): void {
    if (this.depth > 0) throw new UsageError(`line ${this.line}: it is truncated`);
    this.parsing(() => this.parser.isEnded || this.parser.end());
  }

  private where(): string {
    return `line ${this.line}, item ${++this.count}`;
  }

  private takeDocument(value: unknown): void {
    this.tokens = 0;
    const lists = [value, ...LISTS.map((name) => (value as Record<string, unknown> | null)?.[name])];
    const list = lists.find((each) => Array.isArray(each) && (this.emptied.has(each) || each.length === 0)) as
      | unknown[]
      | undefined;
    const isWrapper = list !== undefined && (list === value || this.emptied.has(list));
    for (const item of isWrapper ? list : [value]) this.items.add(item, this.where());
  }

  private watch(token: TokenType): void {
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) this.depth++;
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) this.depth--;
    if (this.depth > MAX_NESTING)
      throw new UsageError(`line ${this.line}: it is nested more than ${MAX_NESTING} deep, which is the limit`);
    if (++this.tokens > MAX_TOKENS)
      throw new UsageError(
        `line ${this.line}: one item has more than the limit of ${MAX_TOKENS / 1e6} million tokens. A long list must be the document, or be named ${LISTS.join(', ')}.`,
      );
  }

  private parsing(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof UsageError) throw error;
      throw new UsageError(
        `line ${this.line}: it is truncated or is not JSON: ${messageOf(error).replace(/\s+/g, ' ').slice(0, 200)}`,
      );
    }
  }
}
