/** Points from JSON, as a stream: a list, an object that wraps one, or one document on each line. */
import { JSONParser, TokenType } from '@streamparser/json';
import { UsageError } from '../../core/errors.ts';
import { messageOf } from '../../core/thrown.ts';
import type { PointsOptions } from '../spec.ts';
import { MAX_NESTING } from '../text-file.ts';
import { isGeoJson, isItem, JsonItems } from './json-items.ts';
import { PointList, type PointReader } from './point-list.ts';

/** The names under which a document may hold its list. */
const LISTS = ['features', 'data', 'results', 'records', 'items', 'rows', 'points', 'elements'];
/** All of one item is in memory at once. */
const MAX_TOKENS = 5_000_000;

/** So many items show whether a list has positions. */
const SAMPLED = 100;

/** The lists of records with positions in an object, at any depth, with their paths. */
function listsIn(object: unknown, options: PointsOptions, above: readonly string[] = []): [path: string, unknown[]][] {
  if (!isItem(object) || isGeoJson(object)) return [];
  return Object.entries(object).flatMap(([name, value]): [string, unknown[]][] => {
    const path = [...above, name];
    if (!Array.isArray(value)) return listsIn(value, options, path);
    const sample = new PointList();
    try {
      new JsonItems(sample, options).add(value.slice(0, SAMPLED).filter(isItem), '');
    } catch {
      // It has something like a position. Reading it will say what is wrong.
      return [[path.join('.'), value]];
    }
    return sample.count > 0 ? [[path.join('.'), value]] : [];
  });
}

export class JsonReader implements PointReader {
  private readonly parser = new JSONParser({ separator: '', stringBufferSize: 2 ** 16 });
  private readonly items: JsonItems;
  /** Lists whose items have been taken out, one by one as they ended. */
  private readonly emptied = new WeakSet<object>();
  private line = 1;
  private count = 0;
  private depth = 0;
  private tokens = 0;
  private afterComma = false;
  private documents = 0;
  /** A first document that is not known to wrap a list. If no other follows, it may. */
  private first: { value: unknown; where: string } | undefined;

  constructor(
    private readonly points: PointList,
    private readonly options: PointsOptions,
  ) {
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
      this.parsing(() => this.parser.write(i > 0 ? `\n${line}` : line), line);
    }
  }

  end(): void {
    if (this.depth > 0) throw new UsageError(`line ${this.line}: it is truncated`);
    this.parsing(() => this.parser.isEnded || this.parser.end());
    const lists = listsIn(this.first?.value, this.options);
    if (lists.length > 1) {
      const paths = lists.slice(0, 5).map(([path]) => JSON.stringify(path));
      throw new UsageError(`it has several lists of positions, such as ${paths.join(', ')}. Keep one.`);
    }
    if (lists.length === 0) this.addFirst();
    for (const [path, list] of lists) {
      this.points.notes.add(`the points are in the list ${JSON.stringify(path)}`);
      for (const [i, item] of list.entries()) this.items.add(item, `item ${i + 1} of ${JSON.stringify(path)}`);
    }
  }

  private addFirst(): void {
    if (this.first) this.items.add(this.first.value, this.first.where);
    this.first = undefined;
  }

  private place(): string {
    return `line ${this.line}${this.count > 0 ? `, after item ${this.count}` : ''}`;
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
    this.addFirst();
    if (this.documents++ === 0 && !isWrapper) this.first = { value, where: this.where() };
    else for (const item of isWrapper ? list : [value]) this.items.add(item, this.where());
  }

  private watch(token: TokenType): void {
    const closes = token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET;
    if (closes && this.afterComma)
      throw new UsageError(
        `${this.place()}: a list or an object ends with a comma, which JSON does not allow. Delete it.`,
      );
    this.afterComma = token === TokenType.COMMA;
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) this.depth++;
    if (closes) this.depth--;
    if (this.depth > MAX_NESTING)
      throw new UsageError(`line ${this.line}: it is nested more than ${MAX_NESTING} deep, which is the limit`);
    if (++this.tokens > MAX_TOKENS)
      throw new UsageError(
        `line ${this.line}: one item has more than the limit of ${MAX_TOKENS / 1e6} million tokens. A long list must be the document, or be named ${LISTS.join(', ')}.`,
      );
  }

  private parsing(work: () => void, text = ''): void {
    try {
      work();
    } catch (error) {
      if (error instanceof UsageError) throw error;
      const [, word] = /(?:^|[:,[])[ \t]{0,99}-?(NaN|Infinity)\b/.exec(text) ?? [];
      if (word) throw new UsageError(`${this.place()}: JSON has no ${word}. Write null for a missing value.`);
      throw new UsageError(
        `${this.place()}: it is truncated or is not JSON: ${messageOf(error).replace(/\s+/g, ' ').slice(0, 200)}`,
      );
    }
  }
}
