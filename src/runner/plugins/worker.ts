/** Reads a user's file for the first time, and checks it. This file is bundled as `dist/describe-worker.js`. */
import { isDefinition } from '../../core/define.ts';
import { UsageError } from '../../core/errors.ts';
import type { Traits } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import { serve } from '../threads/serve.ts';
import { checkKitFile } from './kit-file.ts';
import { importFile, type SourceCopy } from './loading.ts';
import { loadStructure, traitsOf } from './plugin.ts';

/** A file that cannot be a plug-in is bad input, and one that throws as it loads has failed. */
async function describe({ module }: { module: string }): Promise<{ traits: Traits; sourceCopy?: SourceCopy }> {
  try {
    const { url, map, exports } = await importFile(module);
    const usesKit = isDefinition(exports.default);
    if (usesKit) checkKitFile(exports);
    return { traits: traitsOf(await loadStructure(module, module)), sourceCopy: usesKit ? { url, map } : undefined };
  } catch (error) {
    const unusable = error instanceof SyntaxError || /^ERR_/.test((error as NodeJS.ErrnoException)?.code ?? '');
    throw unusable ? new UsageError(messageOf(error)) : error;
  }
}

export default serve({ describe });
