/**
 * Tells from which place in a structure's source an access was made. It reads V8's stack, so it needs no help from the
 * structure, and serves built-in ones, kit files and plug-ins alike.
 */
import { existsSync, readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** A place in a source file, as `path:line:column`. */
export type Site = string;

export function fileAndLineOf(site: Site): [file: string, line: number] {
  const [, file, line] = /^(.*):(\d+):\d+$/s.exec(site) as RegExpExecArray;
  return [file, Number(line)];
}

const pathOf = (script: string): string => (script.startsWith('file:') ? fileURLToPath(script) : script);

const asFrames = (_: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames;

/** The innermost `count` frames below the call of `callee`. */
function framesBelow(callee: (...args: never[]) => unknown, count: number): NodeJS.CallSite[] {
  const { stackTraceLimit, prepareStackTrace } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Error.stackTraceLimit = count;
  Error.prepareStackTrace = asFrames;
  Error.captureStackTrace(holder, callee);
  const { stack = [] } = holder;
  Error.stackTraceLimit = stackTraceLimit;
  Error.prepareStackTrace = prepareStackTrace;
  return stack;
}

/** The bundle that this code is in. Of all that it holds, only the built-in structures have sites. */
const HARNESS = framesBelow(framesBelow, 1)[0].getScriptNameOrSourceURL() as string;
const BUILT_IN = /[\\/]src[\\/](structures|library[\\/]spatial-index[\\/](tree|names))[\\/]/;

class MappedScript {
  /** By a frame's position in the script. */
  private readonly sites = new Map<number, Site | undefined>();
  private readonly path: string;
  private readonly map: SourceMap | undefined;

  /** The sources of a map are relative to the script's folder. */
  constructor(
    private readonly name: string,
    map?: string,
  ) {
    this.path = pathOf(name);
    const text = name === HARNESS && existsSync(`${this.path}.map`) ? readFileSync(`${this.path}.map`, 'utf8') : map;
    this.map = text === undefined ? undefined : new SourceMap(JSON.parse(text));
  }

  siteOf(frame: NodeJS.CallSite): Site | undefined {
    const position = frame.getPosition();
    if (!this.sites.has(position)) this.sites.set(position, this.find(frame));
    return this.sites.get(position);
  }

  private find(frame: NodeJS.CallSite): Site | undefined {
    const [line, column] = [frame.getLineNumber() ?? 1, frame.getColumnNumber() ?? 1];
    if (!this.map) return this.name !== HARNESS && isAbsolute(this.path) ? `${this.path}:${line}:${column}` : undefined;
    const entry = this.map.findEntry(line - 1, column - 1);
    if (!('originalSource' in entry) || entry.originalSource === undefined) return undefined;
    const file = fileURLToPath(new URL(entry.originalSource, pathToFileURL(this.path)));
    if (this.name === HARNESS && !BUILT_IN.test(file)) return undefined;
    return `${file}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  }
}

const scripts = new Map<string, MappedScript>();

/** For a user's file that runs as a bundle, under the file's own URL. */
export function useSourceMap(url: string, map: string): void {
  scripts.set(url, new MappedScript(url, map));
}

/** The sites among the innermost `frames` frames below the call of `callee`, from the inside out. */
export function sitesBelow(callee: (...args: never[]) => unknown, frames: number): (Site | undefined)[] {
  return framesBelow(callee, frames).map((frame) => {
    const name = frame.getScriptNameOrSourceURL() ?? '';
    if (!scripts.has(name)) scripts.set(name, new MappedScript(name));
    return scripts.get(name)?.siteOf(frame);
  });
}
