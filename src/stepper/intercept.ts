/**
 * Lets a thread see a structure's accesses to its buffer before they happen, without the structure's help. It patches
 * this thread's `Atomics` and `DataView`, and makes typed arrays on the buffer proxies. So it must come before the
 * structure is loaded, which may keep references to them.
 */
import type { Access } from './scheduler.ts';
import { type Site, sitesBelow } from './sites.ts';

export interface Listener {
  /** `byte` is an offset in the buffer. */
  access(byte: number, writes: boolean, operation: string): void;
  /** Hears what each access did, after it. */
  trace?: ((access: Access) => void) | undefined;
  /** Without these two, waiting and waking are real. `byte` is -1 for a wait on some other buffer. */
  wait?(byte: number, milliseconds: number): 'ok' | 'timed-out';
  notify?(byte: number, count: number): number;
}

type NativeMethod = (this: unknown, ...args: unknown[]) => unknown;
type Methods = Record<string, NativeMethod>;
type TypedView = Int32Array;

const TYPED_ARRAYS = Object.getOwnPropertyNames(globalThis).filter((name) =>
  /^(Big)?(Int|Uint|Float)\d+\w*Array$/.test(name),
);
const UPDATES = ['store', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'];
const WRITING = new Set([...UPDATES, 'CAS', 'write', 'notify', 'set', 'fill', 'copyWithin', 'sort', 'reverse']);
const VIEW_METHODS: Methods = Object.getPrototypeOf(Int32Array.prototype);

/** The functions of `Atomics` as they were before the patch, for the stepper's own use. */
export const realAtomics = { load: Atomics.load, add: Atomics.add, wait: Atomics.wait, notify: Atomics.notify };

const targets = new WeakMap<object, TypedView>();
let installed = false;
let watched: ArrayBufferLike | undefined;
/** The whole watched buffer, with no proxy. */
let words: TypedView | undefined;
let proxying = false;
let listener: Listener | undefined;

const unwrapped = (value: unknown): TypedView => targets.get(value as object) ?? (value as TypedView);
const byteOf = (view: TypedView, index: unknown): number => view.byteOffset + Number(index) * view.BYTES_PER_ELEMENT;
const isIndex = (key: string | symbol): boolean => typeof key === 'string' && key[0] >= '0' && key[0] <= '9';

/** Announces an access, and then makes it. */
function intercepted<Result>(operation: string, view: TypedView, index: unknown, access: () => Result): Result {
  const own = listener;
  if (!own || view?.buffer !== watched) return access();
  const byte = byteOf(view, index);
  own.access(byte, WRITING.has(operation), operation);
  if (!own.trace) return access();
  const before = Number(view[index as number]);
  const result = access();
  own.trace({ operation, word: byte / 4, before, after: Number(view[index as number]) });
  return result;
}

/** Between an access and the code that made it lie one function of ours, and perhaps one of the engine's. */
const OWN_FRAMES = 2;

/** For a listener: the site of the access that it is hearing of, and those of up to `callers` callers. */
export function sitesOfAccess(callers = 0): Site[] {
  const sites = sitesBelow(intercepted, OWN_FRAMES + 1 + callers).filter((site) => site !== undefined);
  return sites.slice(0, 1 + callers);
}

/** A method such as `fill` or `indexOf` counts as one access. */
function boundMethod(view: TypedView, name: string, method: NativeMethod): NativeMethod {
  return (...args) => {
    const call = (): unknown => method.apply(view, args.map(unwrapped));
    const result = name === 'subarray' ? call() : intercepted(name, view, 0, call);
    return name === 'subarray' || result === view ? proxyOf(result as TypedView) : result;
  };
}

function proxyOf(view: TypedView): TypedView {
  const proxy = new Proxy(view, {
    get(_, key) {
      if (isIndex(key)) return intercepted('read', view, key, () => view[Number(key)]);
      const value = Reflect.get(view, key);
      const isMethod = typeof value === 'function' && value === VIEW_METHODS[key as string];
      return isMethod ? boundMethod(view, String(key), value) : value;
    },
    set(_, key, value) {
      const write = (): boolean => Reflect.set(view, key, value);
      return isIndex(key) ? intercepted('write', view, key, write) : write();
    },
  });
  targets.set(proxy, view);
  return proxy;
}

function patch(owner: object, name: string, replacement: (real: NativeMethod) => NativeMethod): void {
  const methods = owner as Methods;
  if (typeof methods[name] === 'function') methods[name] = replacement(methods[name]);
}

function patchAtomics(): void {
  for (const name of ['load', 'waitAsync', ...UPDATES]) {
    const operation = name === 'compareExchange' ? 'CAS' : name;
    patch(Atomics, name, (real) => (array, index, value, other) => {
      const view = unwrapped(array);
      return intercepted(operation, view, index, () => real(view, index, value, other));
    });
  }
  patch(Atomics, 'wait', (real) => (array, index, value, timeout) => {
    const view = unwrapped(array);
    if (!listener?.wait) return real(view, index, value, timeout);
    if (intercepted('wait', view, index, () => real(view, index, value, 0)) === 'not-equal') return 'not-equal';
    const milliseconds = Number.isNaN(Number(timeout)) ? Number.POSITIVE_INFINITY : Math.max(0, Number(timeout));
    return listener.wait(view.buffer === watched ? byteOf(view, index) : -1, milliseconds);
  });
  patch(Atomics, 'notify', (real) => (array, index, count) => {
    const view = unwrapped(array);
    if (!listener?.notify || view.buffer !== watched) return real(view, index, count);
    intercepted('notify', view, index, () => {});
    return listener.notify(byteOf(view, index), Number(count ?? Number.POSITIVE_INFINITY));
  });
}

function patchViews(): void {
  for (const name of TYPED_ARRAYS) {
    patch(globalThis, name, (real) => {
      const made: NativeMethod = new Proxy(real, {
        construct(_, args, newTarget) {
          const view: TypedView = Reflect.construct(real, args, newTarget === made ? real : newTarget);
          return proxying && args[0] === watched ? proxyOf(view) : view;
        },
      });
      return made;
    });
  }
  patch(ArrayBuffer, 'isView', (real) => (value) => real(unwrapped(value)));
  for (const name of Object.getOwnPropertyNames(DataView.prototype).filter((each) => /^[gs]et/.test(each))) {
    patch(
      DataView.prototype,
      name,
      (real) =>
        function (...args) {
          const { buffer, byteOffset } = this as DataView;
          const access = (): unknown => real.apply(this, args);
          if (buffer !== watched || !words) return access();
          return intercepted(
            name.startsWith('set') ? 'write' : 'read',
            words,
            (byteOffset + Number(args[0])) >> 2,
            access,
          );
        },
    );
  }
}

export function install(): void {
  if (installed) return;
  installed = true;
  patchAtomics();
  patchViews();
}

/**
 * From now on this is the buffer that matters. With `plain`, new typed arrays on it report their plain accesses too.
 */
export function watchBuffer(buffer: SharedArrayBuffer, plain: boolean): void {
  if (buffer !== watched) words = new Int32Array(buffer, 0, Math.floor(buffer.byteLength / 4));
  watched = buffer;
  proxying = plain;
}

export function listening<Result>(next: Listener | undefined, work: () => Result): Result {
  listener = next;
  try {
    return work();
  } finally {
    listener = undefined;
  }
}
