/** Points from JSON: a list, an object that wraps one, or a series of documents. */
import { JSONParser } from '@streamparser/json';
import { UsageError } from '../../core/errors.ts';
import { messageOf } from '../../core/thrown.ts';
import type { PointsOptions } from '../spec.ts';
import { isDeeperThan, MAX_NESTING } from '../text-file.ts';
import { isGeoJson, isJsonObject, JsonItems } from './json-items.ts';
import type { NumberReader } from './numbers.ts';

/** Under these names, a list of bare pairs is taken for positions. Under others it may be anything. */
const LISTS_OF_PAIRS = ['data', 'results', 'records', 'items', 'rows', 'points', 'elements'];

type List = [path: string, items: unknown[]];

/**
 * The lists with positions in an object, at any depth. A GeoJSON object has its own list, and its other members do not
 * count.
 */
function listsIn(object: unknown, items: JsonItems, above = ''): List[] {
  if (!isJsonObject(object)) return [];
  if (isGeoJson(object)) return above && items.hasSeveral(object) ? [[above.slice(0, -1), [object]]] : [];
  return Object.entries(object).flatMap(([name, value]): List[] => {
    if (!Array.isArray(value)) return listsIn(value, items, `${above}${name}.`);
    const hasPairs =
      LISTS_OF_PAIRS.includes(name) && value.some((each) => typeof each?.[0] !== 'object' && Array.isArray(each));
    return hasPairs || items.pathToPosition(value) !== undefined ? [[above + name, value]] : [];
  });
}

/** Calls `take` with each document, and the line on which it ends. */
function parse(text: string, take: (document: unknown, line: number) => void): void {
  const parser = new JSONParser({ separator: '', paths: ['$'], stringBufferSize: 2 ** 16 });
  let line = 0;
  let isOpen = false;
  parser.onToken = () => {
    isOpen = true;
  };
  parser.onValue = ({ value }) => {
    isOpen = false;
    if (isDeeperThan(MAX_NESTING, value))
      throw new UsageError(`line ${line}: it is nested more than ${MAX_NESTING} deep, which is the limit`);
    take(value, line);
  };
  try {
    // A sequence of GeoJSON texts has this character before each.
    for (const [each] of text.replaceAll('\x1e', ' ').matchAll(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g)) {
      line++;
      parser.write(`${each}\n`);
    }
    if (isOpen) throw new Error('a list or an object is never closed');
    if (!parser.isEnded) parser.end();
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(
      `line ${line}: it is truncated or is not JSON: ${messageOf(error).replace(/\s+/g, ' ').slice(0, 200)}`,
    );
  }
}

export function readJson(text: string, numbers: NumberReader, options: PointsOptions): void {
  const items = new JsonItems(numbers, options);
  const documents: [document: unknown, line: number][] = [];
  let isSeries = false;
  const add = ([document, line]: (typeof documents)[number]): void => {
    // In a series, a record with a position is one point, whatever lists it has.
    const lists = isSeries && items.hasPosition(document) ? [] : listsIn(document, items);
    if (lists.length > 1) {
      const paths = lists.slice(0, 5).map(([path]) => JSON.stringify(path));
      throw new UsageError(`line ${line}: it has several lists of positions, such as ${paths.join(', ')}. Keep one.`);
    }
    const [[path, list] = ['', document]] = lists;
    if (path) numbers.points.notes.add(`the points are in the list ${JSON.stringify(path)}`);
    const listName = path && JSON.stringify(path);
    items.add(list, isSeries ? `line ${line}` : listName);
  };
  parse(text, (document, line) => {
    isSeries ||= documents.length > 0;
    documents.splice(0).forEach(add);
    documents.push([document, line]);
  });
  documents.forEach(add);
  numbers.end((doubtful) => (doubtful.includes(',') ? undefined : 'point'));
}
