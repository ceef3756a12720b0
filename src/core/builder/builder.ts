/** The object behind `Chain`. Its generics are erased here, once. */

import type { AnyStateMachine } from 'xstate';
import {
  createBody,
  DefinitionError,
  list,
  quote,
  show,
  type Block,
  type Body,
  type ChainHeader,
  type RunSnapshot,
} from '../../../machines/port.js';
import { BODY } from '../check/brand.js';
import { addData } from '../options/header.js';
import { open, peek, restore } from '../run/restore.js';
import type { Run } from '../run/run.js';
import { machineOf, prepareRun, runToEnd, startRun } from '../run/start.js';
import { BlockList } from './block-list.js';
import { defineBranch } from './branch.js';
import type { Place } from './draft.js';
import { defineFlow } from './flow.js';
import { defineForEach } from './for-each.js';
import { defineGraph } from './graph.js';
import { defineDynamic, defineGroup } from './group.js';
import { defineLoop } from './loop.js';
import { defineParallel, defineRace } from './parallel.js';
import { defineStep, defineTap } from './step.js';
import { defineSleep, defineWaitFor } from './wait.js';

const NO_BLOCKS = new BlockList();

const inline = (place: Place): Builder => new Builder(place, NO_BLOCKS);

/** Adds a block, unless its name is taken. */
export function append(blocks: BlockList, block: Block): BlockList {
  if (!blocks.has(block.name)) return blocks.with(block);
  throw new DefinitionError(
    `Chain ${quote(block.chain)} has two blocks named ${quote(block.name)} in one body. Give the second ${block.kind.name} another name; its function may stay the same.`,
  );
}

interface Parts {
  readonly place: Place;
  readonly blocks: BlockList;
  body?: Body;
}

/** A function holds them, since a proxy such as Vue's cannot read private fields, and wraps objects. */
const PARTS = Symbol('parts');

function bodyIn(parts: Parts): Body {
  const { header, depth } = parts.place;
  return (parts.body ??= createBody(parts.blocks.toArray(), depth === 0 ? header : undefined));
}

function add<Args extends unknown[]>(
  builder: Builder,
  define: (place: Place, ...args: Args) => Block,
  ...args: Args
): Builder {
  const { place, blocks } = builder[PARTS]();
  return new Builder(place, append(blocks, define(place, ...args)));
}

function whole(builder: Builder, method: string): Parts {
  const parts = builder[PARTS]();
  if (parts.place.depth === 0) return parts;
  throw new DefinitionError(
    `An inline body in chain ${quote(builder.name)} called ${method}(), which only a whole chain has. Call it on the chain, or make the body a chain of its own.`,
  );
}

export class Builder {
  readonly [PARTS]: () => Parts;

  constructor(place: Place, blocks: BlockList) {
    const parts = { place, blocks };
    this[PARTS] = () => parts;
  }

  static of(header: ChainHeader, blocks: readonly Block[] = []): Builder {
    return new Builder({ header, depth: 0, inline }, blocks.reduce(append, NO_BLOCKS));
  }

  get name(): string {
    return this[PARTS]().place.header.name;
  }

  get [BODY](): Body {
    return bodyIn(this[PARTS]());
  }

  step(name: unknown, fn: unknown, options?: unknown): Builder {
    return add(this, defineStep, name, fn, options);
  }

  tap(name: unknown, fn: unknown, options?: unknown): Builder {
    return add(this, defineTap, name, fn, options);
  }

  branch(name: unknown, resolver: unknown, arms: unknown, options?: unknown): Builder {
    return add(this, defineBranch, name, resolver, arms, options);
  }

  group(name: unknown, body: unknown, options?: unknown): Builder {
    return add(this, defineGroup, name, body, options);
  }

  dynamic(name: unknown, build: unknown, options?: unknown): Builder {
    return add(this, defineDynamic, name, build, options);
  }

  parallel(name: unknown, arms: unknown, options?: unknown): Builder {
    return add(this, defineParallel, name, arms, options);
  }

  race(name: unknown, arms: unknown, options?: unknown): Builder {
    return add(this, defineRace, name, arms, options);
  }

  forEach(name: unknown, body: unknown, options?: unknown): Builder {
    return add(this, defineForEach, name, body, options);
  }

  graph(name: unknown, nodes: unknown, options?: unknown): Builder {
    return add(this, defineGraph, name, nodes, options);
  }

  loop(name: unknown, body: unknown, options?: unknown): Builder {
    return add(this, defineLoop, name, body, options);
  }

  flow(name: unknown, nodes: unknown, options?: unknown): Builder {
    return add(this, defineFlow, name, nodes, options);
  }

  sleep(name: unknown, length: unknown, options?: unknown): Builder {
    return add(this, defineSleep, name, length, options);
  }

  waitFor(name: unknown, options?: unknown): Builder {
    return add(this, defineWaitFor, name, options);
  }

  withData(initial: unknown, reducers?: unknown): Builder {
    const { place, blocks } = whole(this, 'withData');
    return new Builder({ ...place, header: addData(place.header, initial, reducers) }, blocks);
  }

  withServices(): Builder {
    const { place, blocks } = whole(this, 'withServices');
    return new Builder(place, blocks);
  }

  pick(...names: unknown[]): Builder {
    const { blocks } = bodyIn(whole(this, 'pick'));
    const { header } = this[PARTS]().place;
    for (const name of names) {
      if (typeof name === 'string' && this[PARTS]().blocks.has(name)) continue;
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
    return startRun(prepareRun(bodyIn(whole(this, 'start')), input, options));
  }

  async run(input?: unknown, options?: unknown): Promise<unknown> {
    return runToEnd(bodyIn(whole(this, 'run')), input, options);
  }

  restore(text: unknown, options?: unknown): Run {
    return restore(bodyIn(whole(this, 'restore')), text, options);
  }

  open(id: unknown, options: unknown): Promise<Run> {
    return open(bodyIn(whole(this, 'open')), id, options);
  }

  peek(id: unknown, options: unknown): Promise<RunSnapshot> {
    return peek(bodyIn(whole(this, 'peek')), id, options);
  }

  toMachine(options?: unknown): AnyStateMachine {
    return machineOf(bodyIn(whole(this, 'toMachine')), options);
  }
}
