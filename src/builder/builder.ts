/** The object behind `Chain`. Its generics are erased here, once. */

import type { AnyStateMachine } from 'xstate';
import { DefinitionError } from '../../machines/model/errors.js';
import { createBody, type Block, type Body, type ChainHeader } from '../../machines/model/tree.js';
import { list, quote, show } from '../../machines/model/wording.js';
import { defineBranch } from '../blocks/branch.js';
import { defineFlow } from '../blocks/flow.js';
import { defineForEach } from '../blocks/for-each.js';
import { defineGraph } from '../blocks/graph.js';
import { defineDynamic, defineGroup } from '../blocks/group.js';
import { defineLoop } from '../blocks/loop.js';
import { defineParallel, defineRace } from '../blocks/parallel.js';
import { defineStep, defineTap } from '../blocks/step.js';
import { defineSleep, defineWaitFor } from '../blocks/wait.js';
import { open, peek, restore } from '../durable/restore.js';
import type { RunSnapshot } from '../run/snapshot.js';
import { addData } from '../options/header.js';
import type { Run } from '../run/handle.js';
import { machineOf, prepareRun, runToEnd, startRun } from '../run/start.js';
import { BlockList } from './block-list.js';
import { BODY } from './brand.js';
import type { Place } from './draft.js';

const NO_BLOCKS = new BlockList();

const inline = (place: Place): Builder => new Builder(place, NO_BLOCKS);

/** Adds a block, unless its name is taken. */
export function append(blocks: BlockList, block: Block): BlockList {
  if (!blocks.has(block.name)) return blocks.with(block);
  throw new DefinitionError(
    `Chain ${quote(block.chain)} has two blocks named ${quote(block.name)} in one body. Give the second ${block.pattern.kind} another name; its function may stay the same.`,
  );
}

export class Builder {
  readonly #place: Place;
  readonly #blocks: BlockList;
  #body: Body | undefined;

  constructor(place: Place, blocks: BlockList) {
    this.#place = place;
    this.#blocks = blocks;
  }

  static of(header: ChainHeader, blocks: readonly Block[] = []): Builder {
    return new Builder({ header, depth: 0, inline }, blocks.reduce(append, NO_BLOCKS));
  }

  get name(): string {
    return this.#place.header.name;
  }

  get [BODY](): Body {
    const { header, depth } = this.#place;
    return (this.#body ??= createBody(this.#blocks.toArray(), depth === 0 ? header : undefined));
  }

  step(name: unknown, fn: unknown, options?: unknown): Builder {
    return this.#add(defineStep(this.#place, name, fn, options));
  }

  tap(name: unknown, fn: unknown, options?: unknown): Builder {
    return this.#add(defineTap(this.#place, name, fn, options));
  }

  branch(name: unknown, resolver: unknown, arms: unknown, options?: unknown): Builder {
    return this.#add(defineBranch(this.#place, name, resolver, arms, options));
  }

  group(name: unknown, body: unknown, options?: unknown): Builder {
    return this.#add(defineGroup(this.#place, name, body, options));
  }

  dynamic(name: unknown, build: unknown, options?: unknown): Builder {
    return this.#add(defineDynamic(this.#place, name, build, options));
  }

  parallel(name: unknown, arms: unknown, options?: unknown): Builder {
    return this.#add(defineParallel(this.#place, name, arms, options));
  }

  race(name: unknown, arms: unknown, options?: unknown): Builder {
    return this.#add(defineRace(this.#place, name, arms, options));
  }

  forEach(name: unknown, body: unknown, options?: unknown): Builder {
    return this.#add(defineForEach(this.#place, name, body, options));
  }

  graph(name: unknown, nodes: unknown, options?: unknown): Builder {
    return this.#add(defineGraph(this.#place, name, nodes, options));
  }

  loop(name: unknown, body: unknown, options?: unknown): Builder {
    return this.#add(defineLoop(this.#place, name, body, options));
  }

  flow(name: unknown, nodes: unknown, options?: unknown): Builder {
    return this.#add(defineFlow(this.#place, name, nodes, options));
  }

  sleep(name: unknown, length: unknown, options?: unknown): Builder {
    return this.#add(defineSleep(this.#place, name, length, options));
  }

  waitFor(name: unknown, options?: unknown): Builder {
    return this.#add(defineWaitFor(this.#place, name, options));
  }

  withData(initial: unknown, reducers?: unknown): Builder {
    const header = addData(this.#whole('withData').#place.header, initial, reducers);
    return new Builder({ ...this.#place, header }, this.#blocks);
  }

  withServices(): Builder {
    return new Builder(this.#whole('withServices').#place, this.#blocks);
  }

  pick(...names: unknown[]): Builder {
    const { blocks } = this.#whole('pick')[BODY];
    const { header } = this.#place;
    for (const name of names) {
      if (typeof name === 'string' && this.#blocks.has(name)) continue;
      throw new DefinitionError(
        `Chain ${quote(header.name)} has no top-level block ${show(name)} to pick. Pick from ${list(blocks.map((block) => block.name))}.`,
      );
    }
    const wanted = new Set(names);
    const kept = blocks.filter(({ name }) => wanted.has(name));
    // The schema describes what the first block takes.
    return Builder.of(kept[0] === blocks[0] ? header : { ...header, input: undefined }, kept);
  }

  start(input?: unknown, options?: unknown): Run {
    return startRun(prepareRun(this.#whole('start')[BODY], input, options));
  }

  async run(input?: unknown, options?: unknown): Promise<unknown> {
    return runToEnd(this.#whole('run')[BODY], input, options);
  }

  restore(text: unknown, options?: unknown): Run {
    return restore(this.#whole('restore')[BODY], text, options);
  }

  open(id: unknown, options: unknown): Promise<Run> {
    return open(this.#whole('open')[BODY], id, options);
  }

  peek(id: unknown, options: unknown): Promise<RunSnapshot> {
    return peek(this.#whole('peek')[BODY], id, options);
  }

  toMachine(options?: unknown): AnyStateMachine {
    return machineOf(this.#whole('toMachine')[BODY], options);
  }

  #add(block: Block): Builder {
    return new Builder(this.#place, append(this.#blocks, block));
  }

  #whole(method: string): this {
    if (this.#place.depth === 0) return this;
    throw new DefinitionError(
      `An inline body in chain ${quote(this.name)} called ${method}(), which only a whole chain has. Call it on the chain, or make the body a chain of its own.`,
    );
  }
}
