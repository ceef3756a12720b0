/** Where a flow stands, and how each visit moves it on. Its states are in flow.ts. */

import { LimitError, RouteError } from '../model/errors.js';
import { completed, failed, type Outcome } from '../model/outcome.js';
import { soleBody, type Block, type Callback } from '../model/tree.js';
import { capital, count, list, quote, show } from '../model/wording.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Progress } from '../runtime/views.js';

/** The ways out of one node, each the name of a node or `null` for the end. */
export interface Exits {
  readonly position: number;
  readonly next: string | null | ReadonlyMap<string, string | null>;
  readonly route: Callback | undefined;
  readonly catch: string | undefined;
}

export interface FlowBlock extends Block {
  readonly exits: ReadonlyMap<string, Exits>;
  readonly maxVisits: number;
}

interface Visits extends Progress {
  readonly perNode: Map<string, number>;
  /** The latest output of each node. */
  readonly outputs: Map<string, unknown>;
  /** The node that is being visited, is about to be, or is being routed from. */
  node: string | null;
  routing: boolean;
  /** The last visit left nothing to unwind, and is forgotten once the next has a node. */
  forgettable: boolean;
  /** The `seq` of the move that ended the last visit. */
  since: number;
}

/** Where a flow stands between two visits. */
interface Between extends Pick<Visits, 'perNode' | 'outputs' | 'node'> {
  readonly value: unknown;
  readonly caught: unknown;
  readonly recovers?: string | undefined;
}

const flowOf = ({ frame }: Cursor): FlowBlock => frame.block as FlowBlock;
export const visitsOf = ({ frame }: Cursor): Visits => frame.work.progress as Visits;
export const exitsOf = (cursor: Cursor): Exits =>
  flowOf(cursor).exits.get(visitsOf(cursor).node ?? '') as Exits;

export function enterFlow(cursor: Cursor): void {
  const { frame } = cursor;
  const body = soleBody(frame.block);
  const node = body.blocks[0]?.name ?? null;
  const fresh = {
    perNode: new Map(),
    outputs: new Map(),
    node,
    routing: false,
    forgettable: false,
    since: 0,
  };
  frame.work.track<Visits>(() => ({ done: 0, total: Infinity, ofBlocks: true, ...fresh }));
  cursor.enterBody(body, { input: frame.attempts.input, isFleeting: true });
  if (cursor.body.hasFinished) cursor.body.end();
  else if (!visitsOf(cursor).routing) headFor(cursor, visitsOf(cursor).node);
}

export function openVisit(cursor: Cursor): void {
  const { body, frame } = cursor;
  const exits = exitsOf(cursor);
  const index = visitsOf(cursor).done;
  body.handOn({
    index,
    path: `${frame.path}[${index}]`,
    place: frame.log.place.child(`[${index}]`),
  });
  cursor.openBlock(exits.position).makeNode({ alone: exits.catch !== undefined });
}

export function takeRoute(cursor: Cursor): void {
  if (cursor.outcome.status === 'completed') headFor(cursor, cursor.value as string | null);
  else cursor.body.end(cursor.outcome);
}

/** Puts a summary in the place of the last visit, or on restore jumps over those that one stands for. */
function leaveBehind(cursor: Cursor, visits: Visits): void {
  const { frame, body } = cursor;
  const { node, done, since } = visits;
  if (visits.forgettable) {
    const copies = { perNode: new Map(visits.perNode), outputs: new Map(visits.outputs) };
    const { value, caught, recovers } = body.next;
    frame.work.forgetRound(done - 1, since, { ...copies, node, value, caught, recovers });
  }
  visits.forgettable = false;
  const summary = frame.work.takeSummary(done);
  if (!summary) return;
  const { value, caught, recovers, perNode, outputs, node: ahead } = summary.state as Between;
  Object.assign(visits, {
    done: summary.to,
    node: ahead,
    perNode: new Map(perNode),
    outputs: new Map(outputs),
  });
  body.handOn({ value, caught, recovers });
  showOutputs(cursor, visits);
}

/** Built anew, because a list that only grew would keep every visit's output alive. */
function showOutputs({ frame, body }: Cursor, { outputs }: Visits): void {
  let { earlier } = frame;
  for (const [name, output] of outputs) earlier = { name, output, previous: earlier };
  body.handOn({ earlier });
}

function headFor(cursor: Cursor, next: string | null): void {
  const visits = Object.assign(visitsOf(cursor), { node: next, routing: false });
  const { maxVisits } = flowOf(cursor);
  const mayVisit = (name: string): boolean => (visits.perNode.get(name) ?? 0) < maxVisits;
  // A visit that ends the flow stays recorded, or a replay would come to that end too soon.
  if (next !== null && mayVisit(next)) leaveBehind(cursor, visits);
  const { node } = visits;
  if (node === null || mayVisit(node)) return;
  const message = `${capital(cursor.frame.subject)} has visited its node ${quote(node)} ${count(maxVisits, 'time')} and has come back to it. Check its routes, or raise its "maxVisits".`;
  cursor.body.end(failed(new LimitError(message)));
}

export function closeVisit(cursor: Cursor): void {
  const { block, attempts, work, path } = cursor.closeBlock();
  const { outcome, goesOn } = attempts;
  const { body, frame } = cursor;
  const exits = exitsOf(cursor);
  const caught = outcome.status === 'failed' && exits.catch !== undefined;
  if (!goesOn && !caught) return body.end(outcome);

  const visits = visitsOf(cursor);
  visits.done++;
  visits.forgettable = work.hooks === undefined;
  visits.since = cursor.run.recorder.lastMove;
  visits.perNode.set(block.name, (visits.perNode.get(block.name) ?? 0) + 1);
  body.handOn({
    caught: caught ? outcome.error : frame.caught,
    recovers: caught ? path : frame.recovers,
  });
  if (caught) {
    cursor.run.record.addError(outcome);
    return headFor(cursor, exits.catch ?? null);
  }
  if (outcome.status === 'completed') {
    body.handOn({ value: outcome.output });
    visits.outputs.set(block.name, outcome.output);
    showOutputs(cursor, visits);
  }
  if (exits.route) visits.routing = true;
  else headFor(cursor, exits.next as string | null);
}

export function readRoute(choice: unknown, cursor: Cursor): Outcome {
  const routes = exitsOf(cursor).next as ReadonlyMap<string, string | null>;
  // The keys of an object are text, also where they were written as numbers or as true and false.
  const isKey = ['string', 'number', 'boolean'].includes(typeof choice);
  const next = isKey ? routes.get(String(choice)) : undefined;
  if (next !== undefined) return completed(next);
  throw new RouteError(
    `${capital(cursor.frame.subject)} got the route ${show(choice)} from its node ${show(visitsOf(cursor).node)}, whose routes are ${list([...routes.keys()])}. Return one of them, or add it to "next".`,
  );
}
