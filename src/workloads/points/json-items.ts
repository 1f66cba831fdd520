/** Finds the position in each item of a JSON file. */
import { UsageError } from '../../core/errors.ts';
import type { PointsOptions } from '../spec.ts';
import { addCell, isPair, isWkt } from './cell.ts';
import { type Columns, headerColumns, namesAxis } from './columns.ts';
import { degreesOf, isMissing } from './numbers.ts';
import type { PointList } from './point-list.ts';

type Item = Record<string, unknown>;
type Field = [name: string, value: unknown];

const GEO_TYPE = /^(feature(collection)?|(multi)?(point|linestring|polygon)|geometrycollection)$/;

export const isItem = (value: unknown): value is Item =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const typeOf = ({ type }: Item): string => (typeof type === 'string' ? type.toLowerCase() : '');
const isAbsent = (value: unknown): boolean => value == null || (typeof value === 'string' && isMissing(value.trim()));

/** A record may have a `type` of its own, so a geometry must have its parts too. */
export function isGeoJson(value: unknown): value is Item {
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
function fieldsOf(record: Item): Field[] {
  return Object.entries(record).flatMap(([name, value]): Field[] =>
    isItem(value) && !isGeoJson(value)
      ? Object.entries(value).map(([inner, each]) => [`${name}.${inner}`, each])
      : [[name, value]],
  );
}

/** What a field with a whole position can be, the surest first. A text such as "2;3" may be anything. */
const POSITION_KINDS: readonly ((field: Field) => boolean)[] = [
  ([, value]) => isGeoJson(value),
  ([, value]) => typeof value === 'string' && isWkt(value),
  ([name, value]) =>
    /coord|loc|pos/i.test(name) && (Array.isArray(value) || (typeof value === 'string' && isPair(value))),
  ([name, value]) => value === null && /geom/i.test(name),
  ([, value]) => typeof value === 'string' && isPair(value),
];

/** An item is a GeoJSON object, a record with named coordinates, or a pair. */
export class JsonItems {
  /** Of the last record. The next one most likely has the same. */
  private last: { names: string; columns?: Columns } | undefined;
  private usual: { name: string; isKind: unknown } | undefined;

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

  /** The field with the whole position. That of the last record counts even when it is empty here, unless another is surer. */
  private fieldOf(fields: readonly Field[], where: string): Field | undefined {
    for (const isKind of POSITION_KINDS) {
      const usual = isKind === this.usual?.isKind && fields.find(([name]) => name === this.usual?.name);
      if (usual) return usual;
      const found = fields.filter(isKind);
      if (found.length > 1) {
        const names = found.map(([name]) => `"${name}"`).join(', ');
        throw new UsageError(`${where}: the fields ${names} each hold a position. Choose one with --columns.`);
      }
      if (found.length === 0) continue;
      this.usual = { name: found[0][0], isKind };
      return found[0];
    }
    return undefined;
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
      const pair = [fields[columns.x][1], fields[columns.y][1]];
      if (!pair.every(isAbsent)) this.addPosition(pair, where);
      else
        points.skip(fields.find((field) => field[1] !== null && POSITION_KINDS.some((isKind) => isKind(field)))?.[0]);
      return;
    }
    const [name, value] =
      (cell ? fields.find(([each]) => each.toLowerCase() === cell.toLowerCase()) : this.fieldOf(fields, where)) ?? [];
    if (name !== undefined) points.notes.add(`the positions are in the field "${name}"`);
    if (typeof value === 'string') addCell(value.trim(), name ?? '', points, where);
    else if (name !== undefined) this.add(value, where);
    else if (fields.some(([each, given]) => namesAxis(each) && !isAbsent(given)))
      throw new UsageError(
        `${where}: a coordinate is missing. Mend or delete it, or name the two fields with --columns X,Y.`,
      );
    else points.unlocated++;
  }
}
