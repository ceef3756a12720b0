import {
  createBody,
  flow,
  isPlainObject,
  list,
  quote,
  successors,
  type Exits,
  type Finish,
  type FlowBlock,
  type MaybePromise,
  type Pending,
  type Skip,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import type { AnyWait, KnownWaits } from '../run/known-waits.js';
import { Draft, type Place } from './draft.js';
import type { AsFinish, Finished, Fixed } from './inference.js';
import { writeNodes, type WrittenNode } from './nodes.js';
import type { Ctx, Cycle, Fn, IfGiven, Options, Stage, Takes, Then } from './stage.js';
import type { StepOptions } from './step.js';

/** Where a node stands. It may read itself and the nodes declared before it, once they have run. */
type NodeAt<At extends Stage, Names extends string> = Stage<
  At['input'],
  At['value'],
  At['of'],
  At['results'] & { [Name in Names]?: At['value'] }
>;

interface Edges<At extends Stage, Route extends string | number> {
  /** A node, or a map from what `route` returns to a node. `null`, or no `next`, ends the flow. */
  next?: string | null | Record<Route, string | null>;
  route?: Fn<
    At,
    At['value'],
    MaybePromise<
      Fixed<Route | ('true' extends Route ? true : never) | ('false' extends Route ? false : never)>
    >
  >;
  /** The node to go to if this one fails. It gets this one's input, and `ctx.error`. */
  catch?: string;
}

type NodeOptions<At extends Stage, Route extends string | number, Spare, Key = never> = Edges<
  At,
  Route
> &
  Options<At, At['value'], At['value'], Key, unknown, Skip, At['value'], Spare>;

type StepNodeOptions<
  At extends Stage,
  Route extends string | number,
  Spare,
  Key = never,
> = NodeOptions<At, Route, Spare, Key> & StepOptions<At['value'], Ctx<At>>;

/** A node gives the flow's type; with `into`, what that key holds. */
type Gives<State, Key> = [Key] extends [never] ? State : State[Key & keyof State];

export interface FlowNodes<
  At extends Stage,
  Names extends string = never,
  Ends = never,
  List = never,
> {
  readonly '~ends': Ends;
  readonly '~waits': KnownWaits<List>;

  step<
    Name extends string,
    Returned extends MaybePromise<Gives<At['value'], Key> | Skip | Pending | Finish>,
    Route extends string | number = never,
    Key extends keyof At['value'] & string = never,
    Spare = never,
  >(
    name: Name,
    fn: Fn<NodeAt<At, Names | Fixed<Name>>, At['value'], Returned>,
    options?: StepNodeOptions<NodeAt<At, Names | Fixed<Name>>, Route, Spare, Key>,
  ): FlowNodes<At, Names | Name, Ends | Finished<Returned>, List | Spare>;

  tap<Name extends string, Returned, Route extends string | number = never, Spare = never>(
    name: Name,
    fn: Fn<NodeAt<At, Names | Fixed<Name>>, At['value'], Returned>,
    options?: StepNodeOptions<NodeAt<At, Names | Fixed<Name>>, Route, Spare>,
  ): FlowNodes<At, Names | Name, Ends | Finished<Returned>, List | Spare>;

  group<
    Name extends string,
    Finishes = never,
    Route extends string | number = never,
    Spare = never,
    Inner = AnyWait,
  >(
    name: Name,
    body: Cycle<NodeAt<At, Names | Fixed<Name>>, At['value'], Finishes, Inner>,
    options?: NodeOptions<NodeAt<At, Names | Fixed<Name>>, Route, Spare>,
  ): FlowNodes<At, Names | Name, Ends | Finishes, List | Spare | Inner>;
}

export interface FlowMethods<At extends Stage> {
  /**
   * A routed graph that may cycle. It starts at its first node, and every node maps one type to itself.
   * Give `State` by hand where the input's type is too narrow.
   */
  flow<
    State = never,
    Name extends string = string,
    Key extends string = never,
    Ends = State,
    Asked = IfGiven<State, unknown>,
    Instead = never,
    Parsed = State,
    In = IfGiven<State, State, At['value']>,
    Spare = never,
    List = AnyWait,
  >(
    name: Name & Takes<At['value'], Fixed<State>>,
    nodes: (flow: FlowNodes<Stage<At['input'], Fixed<In>, At['of'], At['results']>>) => {
      readonly '~ends': Ends;
      readonly '~waits'?: KnownWaits<List>;
    },
    options?: {
      /** Coming back to a node more often than this is a `LimitError`. Default 100. */
      maxVisits?: number;
    } & Options<At, In, In, Key, Asked, Instead, Parsed, Spare>,
  ): Then<At, Name, In | AsFinish<Ends>, Key, Asked, Instead, Parsed, Spare | List>;
}

const isTarget = (value: unknown): boolean => value === null || typeof value === 'string';

const EDGES = {
  next: is.rule<string | null | Record<string, string | null>>(
    'the name of a node, null, or an object that has one of those for each route',
    (next) => (isPlainObject(next) ? Object.values(next).every(isTarget) : isTarget(next)),
  ),
  route: is.callback,
  catch: is.name,
};

export const MAX_VISITS = 100;

function exitsOf(
  draft: Draft,
  { block, edges }: WrittenNode<typeof EDGES>,
  position: number,
): Exits {
  const { next = null, route } = edges;
  const routes = is.isObject(next) ? new Map(Object.entries(next)) : undefined;
  if (routes && !route) {
    throw draft.error(
      `has a map as the "next" of its node ${quote(block.name)}, but no "route". Add route: (output) => …, to pick from the map.`,
    );
  }
  if (route && !routes?.size) {
    throw draft.error(
      `has a "route" on its node ${quote(block.name)}, but no routes in "next". Add next: { route: 'node', … }.`,
    );
  }
  return { position, next: routes ?? (next as string | null), route, catch: edges.catch };
}

/** Every name must be a node's, and every node must be within reach of the first. */
function checkExits(draft: Draft, exits: ReadonlyMap<string, Exits>): void {
  const names = [...exits.keys()];
  for (const [name, each] of exits) {
    const unknown = successors(each).find((other) => !exits.has(other));
    if (unknown === undefined) continue;
    const option = unknown === each.catch ? 'catch' : 'next';
    throw draft.error(
      `has ${quote(unknown)} in the "${option}" of its node ${quote(name)}, but no node has that name. Name ${list(names, 'or')}.`,
    );
  }
  // The loop also meets what is added to the set.
  const reached = new Set(names.slice(0, 1));
  for (const name of reached)
    for (const other of successors(exits.get(name) as Exits)) reached.add(other);
  const stranded = names.filter((name) => !reached.has(name));
  if (stranded.length === 0) return;
  throw draft.error(
    `can never reach ${list(stranded)} from its first node. Name each in a "next" or a "catch", or remove it.`,
  );
}

export function defineFlow(
  place: Place,
  name: unknown,
  declare: unknown,
  options: unknown,
): FlowBlock {
  const draft = new Draft(place, flow, name);
  const nodes = [...writeNodes(draft, declare, EDGES).values()];
  if (nodes.length === 0) throw draft.error('has no nodes. Give it at least one.');
  const exits = new Map(nodes.map((node, at) => [node.block.name, exitsOf(draft, node, at)]));
  checkExits(draft, exits);
  const body = createBody(nodes.map(({ block }) => block));
  const [policy, { maxVisits = MAX_VISITS }] = draft.options({ maxVisits: is.count(1) }, options);
  return { ...draft.block(policy, [{ body }]), exits, maxVisits };
}
