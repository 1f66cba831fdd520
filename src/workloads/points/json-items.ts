/** Finds the position in each item of a JSON file. */
import { UsageError } from '../../core/errors.ts';
import type { PointsOptions } from '../spec.ts';
import { addCell, isPair, isWkt } from './cell.ts';
import { areDegrees, headerColumns, namesAxis, type PointColumns, signed } from './columns.ts';
import { isMissing, type NumberReader } from './numbers.ts';
import type { PointList } from './point-list.ts';

type JsonObject = Record<string, unknown>;
type JsonField = [name: string, value: unknown];

const GEO_TYPE = /^(feature(collection)?|(multi)?(point|linestring|polygon)|geometrycollection)$/;

export const isJsonObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const typeOf = ({ type }: JsonObject): string => (typeof type === 'string' ? type.toLowerCase() : '');
const isAbsent = (value: unknown): boolean => value == null || (typeof value === 'string' && isMissing(value.trim()));

/** A record may have a `type` of its own, so a geometry must have its parts too. */
export function isGeoJson(value: unknown): value is JsonObject {
  return (
    isJsonObject(value) &&
    GEO_TYPE.test(typeOf(value)) &&
    ['features', 'geometry', 'geometries', 'coordinates', 'properties'].some((part) => part in value)
  );
}

/** A record's fields, with those of the objects in it: location.lat. */
function fieldsOf(record: JsonObject): JsonField[] {
  return Object.entries(record).flatMap(([name, value]): JsonField[] =>
    isJsonObject(value) && !isGeoJson(value)
      ? Object.entries(value).map(([inner, each]) => [`${name}.${inner}`, each])
      : [[name, value]],
  );
}

/** What a field with a whole position can be, the surest first. A text such as "2;3" may be anything. */
const POSITION_KINDS: readonly ((field: JsonField) => boolean)[] = [
  ([, value]) => isGeoJson(value),
  ([, value]) => typeof value === 'string' && isWkt(value),
  ([name, value]) =>
    /coord|loc|pos/i.test(name) && (Array.isArray(value) || (typeof value === 'string' && isPair(value))),
  ([name, value]) => value === null && /geom/i.test(name),
  ([, value]) => typeof value === 'string' && isPair(value),
];

/** The place of a list's item. The whole document has the place ''. */
const itemAt = (where: string, index: number): string => `${where}${where && ', '}item ${index + 1}`;

/** An item is a GeoJSON object, a record with named coordinates, or a pair. */
export class JsonItems {
  /** Of the last record. The next one most likely has the same. */
  private last: { names: string; columns?: PointColumns; areDegrees: boolean } | undefined;
  private usual: { name: string; isKind: unknown } | undefined;

  private readonly points: PointList;

  constructor(
    private readonly numbers: NumberReader,
    private readonly options: PointsOptions,
  ) {
    this.points = numbers.points;
  }

  add(value: unknown, place: string): void {
    const where = place || 'the document';
    if (value === null) this.points.unlocated++;
    else if (isGeoJson(value)) this.addGeoJson(value, place);
    else if (isJsonObject(value)) this.addRecord(value, where);
    else if (!Array.isArray(value)) throw new UsageError(`${where} is not GeoJSON, a record or a pair`);
    else if (value.some((each) => each !== null && typeof each === 'object'))
      for (const [i, each] of value.entries()) this.add(each, itemAt(place, i));
    else {
      this.points.notes.add('a list of numbers is read x first');
      if (value.length > 3) throw new UsageError(`${where} has ${value.length} values, where a position has 2 or 3`);
      this.addPosition(value, where);
    }
  }

  /** Whether a value is an item with a position, or with something that is meant as one. */
  hasPosition(value: unknown): boolean {
    if (!isJsonObject(value) || isGeoJson(value)) return isJsonObject(value);
    const fields = fieldsOf(value);
    const wanted = this.options.columns?.map((name) => name.toLowerCase());
    if (wanted) return fields.some(([name]) => wanted.includes(name.toLowerCase()));
    const axes = fields.filter(([name, given]) => namesAxis(name) && typeof given !== 'object');
    return axes.length > 1 || fields.some((field) => POSITION_KINDS.some((isKind) => isKind(field)));
  }

  hasSeveral(geoJson: JsonObject): boolean {
    return /collection|multi/.test(typeOf(geoJson));
  }

  /** The names that lead from a value to the first item with a position, if it holds one at any depth. */
  pathToPosition(value: unknown): string[] | undefined {
    if (typeof value !== 'object' || value === null) return undefined;
    if (this.hasPosition(value)) return [];
    for (const [name, inner] of Object.entries(value)) {
      const path = this.pathToPosition(inner);
      if (path) return Array.isArray(value) ? path : [name, ...path];
    }
    return undefined;
  }

  /** A third number is an altitude. Some exporters put the numbers in quotes. */
  private addPosition(position: unknown, where: string, degrees = false): void {
    const [x, y] = (Array.isArray(position) ? [position[0], position[1]] : [position, null]).map(
      (value) => value ?? '',
    );
    if ([x, y].some((value) => typeof value !== 'number' && typeof value !== 'string'))
      throw new UsageError(
        `${where}: ${JSON.stringify(position).slice(0, 60)} is not a position of two finite numbers`,
      );
    this.numbers.add(x, y, where, degrees);
  }

  private addGeoJson(object: JsonObject, place: string): void {
    const where = place || 'the document';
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
    else
      for (const [i, part] of parts.entries())
        type === 'multipoint' ? this.addPosition(part, itemAt(place, i)) : this.add(part, itemAt(place, i));
  }

  /**
   * The field with the whole position. That of the last record counts even when it is empty here, unless another is
   * surer.
   */
  private fieldOf(fields: readonly JsonField[], where: string): JsonField | undefined {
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

  private addRecord(record: JsonObject, where: string): void {
    const { points, options } = this;
    const fields = fieldsOf(record);
    const names = fields.map(([name]) => name);
    const [cell] = options.columns?.length === 1 ? options.columns : [];
    const joined = names.join('\n');
    if (this.last?.names !== joined) {
      const found = cell ? undefined : headerColumns(names, where, options.columns);
      this.last = {
        names: joined,
        columns: found,
        areDegrees: found !== undefined && areDegrees(names, found),
      };
    }
    const { columns } = this.last;
    if (columns) {
      points.notes.add(`x and y are the fields "${names[columns.x]}" and "${names[columns.y]}"`);
      const pair = [fields[columns.x][1], fields[columns.y][1]];
      const values = fields.map(([, value]) => value);
      if (!pair.every(isAbsent)) this.addPosition(signed(values, names, columns, where), where, this.last.areDegrees);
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
    else this.skip(record, where);
  }

  /** A record without a position may not hide one further down, which would be dropped. */
  private skip(record: JsonObject, where: string): void {
    const path = this.pathToPosition(record);
    if (path?.length)
      throw new UsageError(
        `${where} has its position deeper, in "${path.join('.')}". Make the items with positions one list.`,
      );
    this.points.unlocated++;
  }
}
