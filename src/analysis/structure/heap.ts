interface Item {
  readonly key: number;
  readonly arrival: number;
  readonly value: number;
}

const precedes = (a: Item, b: Item): boolean => a.key < b.key || (a.key === b.key && a.arrival < b.arrival);

/** Yields the least key first. Equal keys leave in order of arrival, which keeps a search near its origin. */
export class Heap {
  private readonly items: Item[] = [];
  private arrivals = 0;

  push(key: number, value: number): void {
    const item = { key, arrival: this.arrivals++, value };
    let at = this.items.length;
    for (; at > 0 && precedes(item, this.items[(at - 1) >> 1]); at = (at - 1) >> 1) {
      this.items[at] = this.items[(at - 1) >> 1];
    }
    this.items[at] = item;
  }

  pop(): Item | undefined {
    const { items } = this;
    const [first, last] = [items.at(0), items.pop()];
    if (!last || items.length === 0) return first;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && precedes(items[child + 1], items[child])) child++;
      if (!precedes(items[child], last)) break;
      items[at] = items[child];
      at = child;
    }
    items[at] = last;
    return first;
  }
}
