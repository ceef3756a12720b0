import {
  createBody,
  graph,
  list,
  quote,
  toVertices,
  type GraphBlock,
  type Nothing,
  type OnError,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { POOL, type Entry, type PoolOptions } from '../options/pool.js';
import type { AnyWait, KnownWaits, MoreWaits } from '../run/known-waits.js';
import { Draft, type Place } from './draft.js';
import type * as T from './inference.js';
import { writeNodes } from './nodes.js';
import type { Body, Ctx, Fn, IfGiven, Options, Stage, Then } from './stage.js';
import type { StepOptions } from './step.js';

/** The nodes so far, by name: what each gives, its entry in `results`, and all that it depends on. */
interface Declared<Outputs = unknown, Results = unknown, Ancestors = unknown, Waits = unknown> {
  outputs: Outputs;
  results: Results;
  ancestors: Ancestors;
  waits: Waits;
}

type Seen<Known extends Declared, After> =
  After | Known['ancestors'][After & keyof Known['ancestors']];

/** Where a node stands: it reads the nodes that it depends on, and no others. */
type NodeAt<At extends Stage, Known extends Declared, After> = Stage<
  At['input'],
  At['value'],
  At['of'],
  Omit<At['results'], Seen<Known, After> & string> &
    Pick<Known['results'], Seen<Known, After> & keyof Known['results']>
>;

type WithNode<
  At extends Stage,
  Known extends Declared,
  Name extends string,
  After,
  Returned,
  Key,
  Asked,
  Instead,
  Parsed,
  List,
> = GraphNodes<
  At,
  Declared<
    Known['outputs'] &
      Record<
        Name,
        | T.NextValue<At['value'], Returned, Key, Asked, Instead, Parsed>
        | T.Finished<Returned | Instead>
      >,
    T.Listed<
      Known['results'],
      Name,
      T.Put<At['value'], Key, T.Made<Returned, Instead, Parsed>> | T.Finished<Returned | Instead>,
      T.Skips<Returned | Instead, Asked>
    >,
    Known['ancestors'] & Record<Name, Seen<Known, After>>,
    MoreWaits<Known['waits'], List>
  >
>;

interface Edges<After> {
  /** Nodes declared earlier. This one starts once they have completed or been skipped. */
  after?: After | readonly After[];
  /** Among ready nodes, the highest starts first. Default 0. */
  priority?: number;
}

type NodeOptions<
  At extends Stage,
  Known extends Declared,
  After,
  In,
  Returned,
  Key,
  Asked,
  Instead,
  Parsed,
  Spare,
> = Edges<After> &
  Options<NodeAt<At, Known, T.Fixed<After>>, In, Returned, Key, Asked, Instead, Parsed, Spare>;

export interface GraphNodes<At extends Stage, Known extends Declared> {
  readonly '~outputs': Known['outputs'];
  readonly '~waits': Known['waits'];

  step<
    Name extends string,
    Returned,
    After extends keyof Known['outputs'] = never,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    fn: Fn<NodeAt<At, Known, T.Fixed<After>>, In, Returned>,
    options?: NodeOptions<At, Known, After, In, Returned, Key, Asked, Instead, Parsed, Spare> &
      StepOptions<T.Fixed<IfGiven<In, In, At['value']>>, Ctx<NodeAt<At, Known, T.Fixed<After>>>>,
  ): WithNode<At, Known, Name, After, Returned, Key, Asked, Instead, Parsed, Spare>;

  tap<
    Name extends string,
    Returned,
    After extends keyof Known['outputs'] = never,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    fn: Fn<NodeAt<At, Known, T.Fixed<After>>, In, Returned>,
    options?: NodeOptions<At, Known, After, In, At['value'], Key, Asked, Instead, Parsed, Spare> &
      StepOptions<T.Fixed<IfGiven<In, In, At['value']>>, Ctx<NodeAt<At, Known, T.Fixed<After>>>>,
  ): WithNode<
    At,
    Known,
    Name,
    After,
    At['value'] | T.Directives<Returned>,
    Key,
    Asked,
    T.Directives<Instead>,
    Parsed,
    Spare
  >;

  group<
    Name extends string,
    Inner extends Body<NodeAt<At, Known, T.Fixed<After>>, In>,
    After extends keyof Known['outputs'] = never,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    body: Inner,
    options?: NodeOptions<
      At,
      Known,
      After,
      In,
      T.BodyReturn<Inner>,
      Key,
      Asked,
      Instead,
      Parsed,
      Spare
    >,
  ): WithNode<
    At,
    Known,
    Name,
    After,
    T.BodyReturn<Inner>,
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | T.BodyWaits<Inner>
  >;
}

type ByNode<Outputs, Mode> = { [Node in keyof Outputs]: Entry<Outputs[Node], Mode> } & {};

export interface GraphMethods<At extends Stage> {
  /** Gives each node the block's input, once its `after` nodes have ended. Gives an object by node. */
  graph<
    Name extends string,
    Outputs,
    Mode extends OnError = 'cancel',
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
    List = AnyWait,
  >(
    name: Name,
    nodes: (
      graph: GraphNodes<
        Stage<At['input'], T.Fixed<In>, At['of'], At['results']>,
        Declared<Nothing, Nothing, Nothing, KnownWaits<never>>
      >,
    ) => { readonly '~outputs': Outputs; readonly '~waits'?: KnownWaits<List> },
    options?: PoolOptions<Mode> &
      Options<At, In, ByNode<Outputs, Mode>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<At, Name, ByNode<Outputs, Mode>, Key, Asked, Instead, Parsed, Spare | List>;
}

const EDGES = {
  after: is.rule<string | string[]>('the name of an earlier node, or a list of them', (after) =>
    [after].flat().every((name) => typeof name === 'string'),
  ),
  priority: is.rule<number>('a finite number', Number.isFinite),
};

export function defineGraph(
  place: Place,
  name: unknown,
  declare: unknown,
  options: unknown,
): GraphBlock {
  const draft = new Draft(place, graph, name);
  const nodes = [...writeNodes(draft, declare, EDGES).values()];
  const positions = new Map<string, number>();
  const declared = nodes.map(({ block, edges: { after = [], priority = 0 } }, position) => {
    const earlier = [...new Set([after].flat())].map((other) => {
      const found = positions.get(other);
      if (found !== undefined) return found;
      const fix =
        position === 0
          ? 'Declare that one first'
          : `Declare that one first, or name ${list([...positions.keys()], 'or')}`;
      throw draft.error(
        `has ${quote(other)} in the "after" of its node ${quote(block.name)}, but no earlier node has that name. ${fix}.`,
      );
    });
    positions.set(block.name, position);
    return { after: earlier, priority };
  });
  const body = createBody(nodes.map(({ block }) => block));
  const [policy, { concurrency = Infinity, onError = 'cancel' }] = draft.options(POOL, options);
  return {
    ...draft.block(policy, [{ body }]),
    concurrency,
    onError,
    vertices: toVertices(declared),
  };
}
