/** The indexes that `bench:peers` compares, each behind the same two interfaces and used as well as its API allows. */
import { type QuadtreeInternalNode, type QuadtreeLeaf, quadtree } from 'd3-quadtree';
import RBush, { type BBox } from 'rbush';
import type { Point } from '../../src/core/points.ts';
import type { Handle, Operations } from '../../src/core/structure.ts';
import { spareBytesFor } from '../../src/runner/measure/spare-memory.ts';
import { packageFile } from '../../src/runner/package-files.ts';
import { loadStructure } from '../../src/runner/plugins/plugin.ts';
import type { OperationSource } from '../../src/workloads/stream.ts';

const SHIPPED = 'quadboost';
/** The library as it is shipped. */
export const library: typeof import('../../src/index.ts') = await import(SHIPPED);

/** An index of items that the caller keeps. The peers are handed the item itself, and check for no duplicate. */
export interface ItemIndex {
  add(item: Point): void;
  remove(item: Point): void;
  move(item: Point, x: number, y: number): void;
  range(minX: number, minY: number, maxX: number, maxY: number): readonly Point[];
  nearest?(x: number, y: number): Point | undefined;
}

interface Peer extends ItemIndex {
  at(x: number, y: number): Point | undefined;
}

function d3Peer(side: number): Peer {
  const tree = quadtree<Point>(
    [],
    ({ x }) => x,
    ({ y }) => y,
  ).extent([
    [0, 0],
    [side, side],
  ]);
  const [, [width]] = tree.extent() as number[][];
  return {
    add: (item) => tree.add(item),
    remove: (item) => tree.remove(item),
    move(item, x, y) {
      tree.remove(item);
      item.x = x;
      item.y = y;
      tree.add(item);
    },
    range(minX, minY, maxX, maxY) {
      const found: Point[] = [];
      tree.visit((node, x0, y0, x1, y1) => {
        if (x0 > maxX || y0 > maxY || x1 < minX || y1 < minY) return true;
        if (node.length) return false;
        const item = node.data;
        if (item.x >= minX && item.x <= maxX && item.y >= minY && item.y <= maxY) found.push(item);
        return true;
      });
      return found;
    },
    nearest: (x, y) => tree.find(x, y),
    // d3 has no exact lookup, and its `find` allocates. Walking its documented nodes is faster.
    at(x, y) {
      let node: QuadtreeInternalNode<Point> | QuadtreeLeaf<Point> | undefined = tree.root();
      for (let x0 = 0, y0 = 0, half = width / 2; node?.length; half /= 2) {
        const right = +(x >= x0 + half);
        const below = +(y >= y0 + half);
        x0 += right * half;
        y0 += below * half;
        node = node[2 * below + right];
      }
      return node && node.data.x === x && node.data.y === y ? node.data : undefined;
    },
  };
}

function rbushPeer(): Peer {
  class PointBush extends RBush<Point> {
    override toBBox = ({ x, y }: Point): BBox => ({ minX: x, minY: y, maxX: x, maxY: y });
    override compareMinX = (a: Point, b: Point): number => a.x - b.x;
    override compareMinY = (a: Point, b: Point): number => a.y - b.y;
  }
  const tree = new PointBush();
  return {
    add: (item) => tree.insert(item),
    remove: (item) => tree.remove(item),
    move(item, x, y) {
      tree.remove(item);
      item.x = x;
      item.y = y;
      tree.insert(item);
    },
    range: (minX, minY, maxX, maxY) => tree.search({ minX, minY, maxX, maxY }),
    at: (x, y) => tree.search({ minX: x, minY: y, maxX: x, maxY: y })[0],
  };
}

const PEERS: Record<string, (side: number) => Peer> = { 'd3-quadtree': d3Peer, rbush: rbushPeer };

async function attached(name: string, range: number, keys: number, spareBytes = 0): Promise<Handle> {
  const structure = await loadStructure(
    name,
    name === 'locked' ? packageFile('examples/locked-quadtree.mjs') : undefined,
  );
  return structure.attach(structure.create({ range, keys, threads: 1, engine: 'wasm', spareBytes }), 0);
}

/** A contender as the harness's loop sees it. "nothing" is a structure that does nothing. */
export async function keyIndex(name: string, source: OperationSource): Promise<Handle> {
  const { range, count } = source.keys;
  if (name === 'nothing') return { operations: { insert: () => false, remove: () => false, contains: () => false } };
  if (!(name in PEERS)) return attached(name, range, count, spareBytesFor(source, 1));
  const peer = PEERS[name](range);
  const operations: Operations = {
    contains: (x, y) => peer.at(x, y) !== undefined,
    insert(x, y, value) {
      if (peer.at(x, y)) return false;
      peer.add({ x, y, value });
      return true;
    },
    remove(x, y) {
      const item = peer.at(x, y);
      if (item) peer.remove(item);
      return item !== undefined;
    },
  };
  return { operations };
}

function objectIndex(side: number, capacity: number): ItemIndex {
  const index = library.SpatialIndex.create({ bounds: [0, 0, side, side], capacity });
  return {
    add: ({ value, x, y }) => index.set(value, x, y),
    remove: ({ value }) => index.delete(value),
    move(item, x, y) {
      index.set(item.value, x, y);
      item.x = x;
      item.y = y;
    },
    range: (minX, minY, maxX, maxY) => index.range(minX, minY, maxX, maxY).map(({ id, x, y }) => ({ x, y, value: id })),
  };
}

export async function itemIndex(name: string, side: number, capacity: number): Promise<ItemIndex> {
  if (name in PEERS) return PEERS[name](side);
  if (name === 'SpatialIndex') return objectIndex(side, capacity);
  const ours = name === 'Quadtree' ? library.Quadtree.create({ bounds: [0, 0, side, side], capacity }) : undefined;
  const tree = ours ?? ((await attached(name, side, capacity)).operations as Required<Operations>);
  return {
    add: (item) => tree.insert(item.x, item.y, item.value),
    remove: (item) => tree.remove(item.x, item.y),
    move(item, x, y) {
      tree.move(item.x, item.y, x, y);
      item.x = x;
      item.y = y;
    },
    range: (minX, minY, maxX, maxY) => tree.range(minX, minY, maxX, maxY),
    nearest: ours && ((x, y) => ours.nearest(x, y, 1)[0]),
  };
}
