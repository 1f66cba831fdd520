/** What the library asks of the runtime, if it has it. It imports nothing from Node, so that it loads in a browser. */
import { unbind } from '../core/memory/memory.ts';
import type { HandleSlot } from './handle-slot.ts';

interface Host {
  getBuiltinModule?(name: string): { threadId?: number };
  once?(event: 'exit', listener: () => void): void;
}

const host = (globalThis as { process?: Host }).process;

/** 0 on the main thread, in a browser, and before Node 20.16. */
export const threadId: number = host?.getBuiltinModule?.('node:worker_threads').threadId ?? 0;

const slots = new Set<HandleSlot>();
const forgotten = new FinalizationRegistry<HandleSlot>(giveUp);
let listening = false;

/** Gives the slot up when its handle is collected, or when a Node worker ends by itself. */
export function track(handle: object, slot: HandleSlot): void {
  slots.add(slot);
  forgotten.register(handle, slot, slot);
  if (listening || threadId === 0) return;
  listening = true;
  host?.once?.('exit', () => slots.forEach(giveUp));
}

export function giveUp(slot: HandleSlot): void {
  slots.delete(slot);
  forgotten.unregister(slot);
  slot.vacate();
  unbind();
}
