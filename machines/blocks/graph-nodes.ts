/** The members of a graph: which nodes are ready, what each may read, and which are blocked. */

import type { AnyStateMachine } from 'xstate';
import { changed } from '../model/changed.js';
import { reachable, type Vertex } from '../model/dependencies.js';
import { BlockedError } from '../model/errors.js';
import { completed, failed, type Outcome } from '../model/outcome.js';
import type { Block } from '../model/tree.js';
import { capital, quote, show } from '../model/wording.js';
import {
  entryOf,
  type Member,
  type MemberOptions,
  type Members,
  type PoolBlock,
  type ReadyMember,
} from '../pool/members.js';
import { BlockFrame } from '../runtime/block-frame.js';
import type { BodyFrame } from '../runtime/body-frame.js';
import { Cursor } from '../runtime/cursor.js';
import type { Earlier } from '../runtime/results.js';
import type { RunState } from '../runtime/run-state.js';
import type { Progress } from '../runtime/views.js';

export interface GraphBlock extends PoolBlock {
  readonly vertices: readonly Vertex[];
}

interface Ended extends Progress {
  /** The nodes that no retry has to run again. */
  readonly outcomes: Map<number, Outcome>;
}

export class Nodes implements Members {
  readonly pulls = false;
  readonly #run: RunState;
  readonly #body: BodyFrame;
  readonly #graph: GraphBlock;
  readonly #chartOf: (node: Block) => AnyStateMachine;
  readonly #progress: Ended;
  /** For each node, how many of its `after` nodes it still waits for. */
  readonly #unmet: number[];
  /** The next to start is the last. */
  readonly #ready: number[];
  readonly #blocked = new Set<number>();

  constructor({ run, frame, body }: Cursor, chartOf: (node: Block) => AnyStateMachine) {
    const { vertices } = (this.#graph = frame.block as GraphBlock);
    this.#run = run;
    this.#body = body;
    this.#chartOf = chartOf;
    const fresh = { done: 0, total: vertices.length, ofBlocks: true, outcomes: new Map() };
    const { outcomes } = (this.#progress = frame.work.track<Ended>(() => fresh));
    this.#unmet = vertices.map(({ after }) => after.filter((at) => !outcomes.has(at)).length);
    this.#ready = [...vertices.keys()]
      .filter((at) => this.#unmet[at] === 0 && !outcomes.has(at))
      .sort((a, b) => this.#rank(b) - this.#rank(a));
  }

  take(): ReadyMember | undefined {
    const index = this.#ready.pop();
    return index === undefined ? undefined : { index };
  }

  open({ index }: ReadyMember, options: MemberOptions): Member {
    const frame = this.#body.openBlock(index);
    const after = this.#graph.vertices[index]?.after.map((at) => this.#nameAt(at));
    const earlier = (): Earlier => this.#visibleTo(index);
    frame.makeNode({ ...options, after, earlier });
    const cursor = new Cursor(this.#run, this.#body, frame);
    return { path: frame.path, cursor, chart: this.#chartOf(frame.block) };
  }

  stored({ index }: ReadyMember): ReadyMember {
    return { index, item: this.#nameAt(index) };
  }

  recall({ index, item: name }: ReadyMember): ReadyMember {
    const at = this.#nameAt(index) === name ? this.#ready.lastIndexOf(index) : -1;
    if (at < 0)
      throw changed(
        this.#body.run.settings.chain,
        `the node ${show(name)} of ${quote(this.#body.path)} has moved, or depends on others now`,
      );
    this.#ready.splice(at, 1);
    return { index };
  }

  ended({ index }: ReadyMember, outcome: Outcome): boolean {
    if (outcome.status !== 'cancelled') this.#settle(index, outcome);
    return false;
  }

  #nameAt(position: number): string {
    return this.#body.definition.blocks[position]?.name ?? '';
  }

  #settle(index: number, outcome: Outcome): void {
    this.#keep(index, outcome);
    if (outcome.status === 'failed') return this.#block(index);
    for (const dependent of this.#graph.vertices[index]?.dependents ?? []) {
      const unmet = (this.#unmet[dependent] = (this.#unmet[dependent] ?? 0) - 1);
      if (unmet === 0 && !this.#progress.outcomes.has(dependent)) this.#enqueue(dependent);
    }
  }

  output(): unknown {
    const { definition, next } = this.#body;
    const entries = definition.blocks.map(({ name }, position) => {
      const outcome = this.#progress.outcomes.get(position);
      const ended = outcome && outcome.status !== 'skipped' ? outcome : completed(next.value);
      return [name, entryOf(this.#graph, ended)?.value];
    });
    return Object.fromEntries(entries);
  }

  #rank(position: number | undefined): number {
    return this.#graph.vertices[position ?? 0]?.rank ?? 0;
  }

  #enqueue(position: number): void {
    let [low, high] = [0, this.#ready.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#rank(this.#ready[middle]) > this.#rank(position)) low = middle + 1;
      else high = middle;
    }
    this.#ready.splice(low, 0, position);
  }

  #keep(position: number, outcome: Outcome): void {
    if (outcome.status === 'failed' && this.#graph.onError !== 'collect') return;
    this.#progress.done = this.#progress.outcomes.set(position, outcome).size;
  }

  #block(failedAt: number): void {
    const by = this.#nameAt(failedAt);
    for (const position of reachable(this.#graph.vertices, failedAt, 'dependents')) {
      if (this.#blocked.has(position) || this.#progress.outcomes.has(position)) continue;
      this.#blocked.add(position);
      const frame = new BlockFrame(this.#body, position);
      const message = `${capital(frame.subject)} did not run, because it depends on ${quote(by)}, which failed.`;
      const error = new BlockedError(message, by);
      this.#keep(position, failed(error));
      frame.report.blocked(error);
    }
  }

  /** A node sees those that it depends on, and no others: their ends would depend on timing. */
  #visibleTo(node: number): Earlier {
    let { earlier } = this.#body.next;
    for (const position of reachable(this.#graph.vertices, node, 'after')) {
      const outcome = this.#progress.outcomes.get(position);
      const name = this.#nameAt(position);
      if (outcome?.status === 'completed') {
        earlier = { name, output: outcome.output, previous: earlier };
      }
    }
    return earlier;
  }
}
