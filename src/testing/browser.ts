/** Opens pages in a headless Chromium that is already installed. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { test } from 'vitest';

const executablePath =
  process.env.CHROMIUM ??
  ['google-chrome', 'chromium', 'chromium-browser']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

/** Without a browser the test is skipped, except in CI. */
export function browserTest(name, body) {
  test.skipIf(!executablePath && !process.env.CI)(name, async () => {
    if (!executablePath) throw new Error('Install Chromium, or name it in CHROMIUM.');
    const browser = await chromium.launch({ executablePath, args: QUIET });
    try {
      await body(await browser.newPage());
    } finally {
      await browser.close();
    }
  });
}
