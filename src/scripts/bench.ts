#!/usr/bin/env node
import { main } from './program.ts';

await main(['bench', ...process.argv.slice(2)]);
