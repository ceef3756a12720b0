/**
 * A graph is one body whose blocks run as child statecharts, each once those before it have ended.
 *
 *   $begin ─▶ $nodes ─▶ $end ─▶ done
 *               ├─ compile ─▶ $done
 *               └─ test ─▶ $done
 */

import type { AnyStateMachine } from 'xstate';
import { beginState } from './begin.js';
import { blockStates } from './block.js';
import { endStates } from './body.js';
import type { Implementations, Pattern } from './chart.js';
import { stateKey } from './model/names.js';
import { soleBody, type Block } from './model/tree.js';
import { list } from './model/wording.js';
import { Nodes } from './pool/nodes.js';
import { poolActor } from './pool/pool.js';
import { closeBlock } from './record/attempts.js';
import type { RunState } from './record/run-state.js';

const node: Implementations = {
  actions: {
    closeNode(lane) {
      closeBlock(lane.frame);
      lane.outcome = lane.frame.outcome;
    },
  },
};

function nodeChart({ settings }: RunState, block: Block): AnyStateMachine {
  return settings.childChart(block, block.name, (chart, at) => {
    chart.use(node);
    const leave = { target: `${at}.$done`, actions: ['closeNode'] };
    const states = blockStates(chart, at, block, { next: leave, exit: leave });
    return { initial: stateKey(block.name), states: { ...states, $done: { type: 'final' } } };
  });
}

export const graph: Pattern = {
  kind: 'graph',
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
  actors: { nodes: poolActor((lane) => new Nodes(lane, (block) => nodeChart(lane.run, block))) },
};
