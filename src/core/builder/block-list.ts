import type { Block } from '../../../machines/port.js';

/** Blocks that were added one after another, on top of those of `below`. It only ever grows. */
interface Layer {
  readonly below: BlockList | undefined;
  readonly blocks: Block[];
  readonly positions: Map<string, number>;
}

/**
 * An immutable list of blocks that is extended without copying. Lists share a layer and see only the
 * first `length` of its blocks; the second list to extend the same one starts a layer of its own.
 */
export class BlockList {
  readonly #layer: Layer | undefined;
  readonly #length: number;

  constructor(layer?: Layer) {
    this.#layer = layer;
    this.#length = layer?.blocks.length ?? 0;
  }

  has(name: string): boolean {
    for (const [{ positions }, length] of this.#layers()) {
      if ((positions.get(name) ?? length) < length) return true;
    }
    return false;
  }

  with(block: Block): BlockList {
    const layer: Layer =
      this.#layer?.blocks.length === this.#length
        ? this.#layer
        : { below: this, blocks: [], positions: new Map() };
    layer.positions.set(block.name, layer.blocks.push(block) - 1);
    return new BlockList(layer);
  }

  toArray(): Block[] {
    return [...this.#layers()].reverse().flatMap(([{ blocks }, length]) => blocks.slice(0, length));
  }

  *#layers(): Generator<[Layer, number]> {
    let layer = this.#layer;
    let length = this.#length;
    while (layer) {
      yield [layer, length];
      const { below } = layer;
      [layer, length] = below ? [below.#layer, below.#length] : [undefined, 0];
    }
  }
}
