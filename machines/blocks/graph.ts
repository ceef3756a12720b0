/**
 * A graph is one body whose blocks run as child statecharts, each once those before it have ended.
 *
 *   $begin ─▶ $nodes ─▶ $end ─▶ done
 *               ├─ compile ─▶ $done
 *               └─ test ─▶ $done
 */

import type { AnyStateMachine } from 'xstate';
import { beginState } from '../charts/begin.js';
import { blockStates } from '../charts/block.js';
import { endStates } from '../charts/body.js';
import type { BlockKind, Implementations } from '../charts/chart.js';
import { childChart } from '../charts/compile.js';
import { stateKey } from '../model/names.js';
import { soleBody, type Block, type NodeEdge } from '../model/tree.js';
import { list } from '../model/wording.js';
import { describePool } from '../pool/members.js';
import { poolActor } from '../pool/pool.js';
import { Nodes, type GraphBlock } from './graph-nodes.js';

const node: Implementations = {
  actions: {
    closeNode(cursor) {
      cursor.frame.close();
      cursor.take(cursor.frame.attempts.outcome);
    },
  },
};

function nodeChart(block: Block): AnyStateMachine {
  return childChart(block, block.name, (chart, at) => {
    chart.use(node);
    const leave = { target: `${at}.$done`, actions: ['closeNode'] };
    const states = blockStates(chart, at, block, { next: leave, exit: leave });
    return { initial: stateKey(block.name), states: { ...states, $done: { type: 'final' } } };
  });
}

function edgesOf(block: GraphBlock): NodeEdge[] {
  const nameAt = (position: number): string => soleBody(block).blocks[position]?.name ?? '';
  return block.vertices.flatMap(({ after }, to) =>
    after.map((from): NodeEdge => ({ from: nameAt(from), to: nameAt(to), kind: 'after' })),
  );
}

export const graph: BlockKind = {
  name: 'graph',
  holds: 'nodes',
  describe: (block: GraphBlock) => ({ ...describePool(block), edges: edgesOf(block) }),
  attempt(block, site) {
    const { chart, at, done } = site;
    const body = soleBody(block);
    const toEnd = { target: `${at}.$end`, actions: ['endWithOutcome'] };
    return {
      initial: '$begin',
      states: {
        $begin: beginState(site, { target: `${at}.$nodes`, actions: ['enterBody'] }),
        $nodes: {
          description: `Runs ${list(body.blocks.map(({ name }) => name))}`,
          ...chart.working(`${at}.$nodes`, 'nodes', [toEnd]),
        },
        ...endStates(chart, at, body, done),
      },
    };
  },
  actors: {
    nodes: poolActor((cursor) => new Nodes(cursor, nodeChart)),
  },
};
