/** Two helpers for lists, which Node 20 lacks. */

export function distinct<Value>(values: readonly Value[]): Value[] {
  return [...new Set(values)];
}

/** Sorts items into lists by a key. Both keep the order of the items. */
export function partition<Item>(items: readonly Item[], keyOf: (item: Item, index: number) => unknown): Item[][] {
  const lists = new Map<unknown, Item[]>();
  items.forEach((item, index) => {
    const key = keyOf(item, index);
    const list = lists.get(key);
    if (list) list.push(item);
    else lists.set(key, [item]);
  });
  return [...lists.values()];
}
