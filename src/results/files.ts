/** Reads and writes `results.json`. */
import { existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { z } from 'zod';
import { UsageError } from '../core/errors.ts';
import { messageOf } from '../core/thrown.ts';
import { isDeeperThan, MAX_NESTING, readTextFile } from '../workloads/text-file.ts';
import { FORMAT, type Results, resultsSchema } from './schema.ts';
import { writeWhole } from './writing.ts';

export const RESULTS_FILE = 'results.json';

/** Reads one of our JSON files, and names the cause if it cannot be used. */
export function readVersionedJson<Schema extends z.ZodType>(
  file: string,
  format: number,
  schema: Schema,
): z.infer<Schema> {
  const text = readTextFile(file);
  let data: { format?: unknown } | null;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw new UsageError(`${file} is truncated or is not JSON: ${messageOf(error).replace(/\s+/g, ' ')}`);
  }
  if (isDeeperThan(MAX_NESTING, data))
    throw new UsageError(`${file} is nested more than ${MAX_NESTING} deep, which is the limit`);
  if (typeof data?.format === 'number' && data.format > format) {
    throw new UsageError(
      `${file} has format ${data.format}, which is newer than this quadboost's ${format}. Upgrade quadboost.`,
    );
  }
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new UsageError(`${file} is not usable: at ${path.join('.') || 'the top'}: ${message}`);
}

/** `path` is the file, or the folder that holds it. */
export function readResults(path: string): Results {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  return readVersionedJson(isFolder ? join(path, RESULTS_FILE) : path, FORMAT, resultsSchema);
}

const jsonText = (data: unknown): string => `${JSON.stringify(data, null, 1)}\n`;

export function writeJson(file: string, data: unknown): void {
  writeWhole(file, jsonText(data));
}

function unusedPath(stem: string, extension: string): string {
  const stamp = new Date().toISOString().slice(0, 19).replaceAll(':', '-');
  for (let copy = 1; ; copy++) {
    const path = `${stem}${stamp}${copy > 1 ? `-${copy}` : ''}${extension}`;
    if (!existsSync(path)) return path;
  }
}

/** Makes the folder for a command's output: `out`, or a new one under `results/`. */
export function outputFolder(out: string | undefined, command: string): string {
  const folder = out ?? unusedPath(join('results', `${command}-`), '');
  try {
    mkdirSync(out ?? 'results', { recursive: true });
    if (out === undefined) mkdirSync(folder);
  } catch (error) {
    // Another run took that name just now.
    if (out === undefined && existsSync(folder)) return outputFolder(out, command);
    throw new UsageError(`--out takes a folder that can be written: ${messageOf(error)}`);
  }
  return folder;
}

/** Writes a JSON file. One that is in the way is renamed, and its new path is returned. */
export function writeJsonKeepingEarlier(file: string, data: unknown): string | undefined {
  const kept = existsSync(file) ? unusedPath(file.replace(/\.json$/, '-before-'), '.json') : undefined;
  writeWhole(file, jsonText(data), kept ? () => renameSync(file, kept) : undefined);
  return kept;
}
