/** Chains whose restore is too rare a matter for a quick run of the generator to be sure of it. */
import { acts, fails, flow, group, parallel, slow, step, works } from '../corners.js';
import type { Block, Script } from '../spec.js';

const stubborn: Script = [{ does: 'object', takes: 1, onAbort: 'ignore' }];
const hooks = { undo: { run: works }, cleanup: { run: works } };

function loop(own: Partial<Block<'loop'>>): Block {
  const body = { blocks: [step('s', works)] };
  return { kind: 'loop', name: 'loop', options: {}, body, max: 5, ...own };
}

const nodes = [
  { block: step('forgotten', works), back: 0 },
  { block: step('armed', works, hooks), route: acts(0, 'b'), back: 0 },
];
const items = { run: works, as: 'stream', pulls: acts(1, 'object', 'object') } as const;

export const RESTORE_CORNERS: [name: string, blocks: Block[], cancelAt?: number][] = [
  [
    'lets a fallback complete in its grace, and undoes it',
    [step('s', acts(0, 'flaky'), { fallback: { run: stubborn }, ...hooks })],
    100_000.5,
  ],
  [
    'lets "retry.before" use its grace',
    [step('s', acts(0, 'flaky'), { retry: { attempts: 2, before: stubborn }, ...hooks })],
    100_000.5,
  ],
  [
    'tells a cleanup that an abandoned fallback may have had its effect',
    [group('g', [step('s', fails, { fallback: { run: slow } })], { timeout: 3, ...hooks })],
  ],
  [
    'does not ask "until" again while "while" is being asked',
    [loop({ times: 2, until: acts(0, 'no'), while: acts(1, 'yes') })],
  ],
  ['goes through many rounds of a loop', [loop({ times: 5 })]],
  ['keeps the delay between the rounds of a loop, and its limit', [loop({ delay: 1 })]],
  [
    'goes on at a node that does not follow the last visit that was kept',
    [{ kind: 'flow', name: 'flow', options: {}, nodes, maxVisits: 3 }],
  ],
  [
    'closes a stream that was being opened again',
    [{ kind: 'forEach', name: 'each', options: {}, items, body: { blocks: [step('s', works)] } }],
  ],
  [
    'lists a failed cleanup once, where it fails an arm and a fallback absorbs that',
    [parallel([step('s', works, { cleanup: { run: fails } })], { fallback: { run: slow } })],
  ],
  [
    'counts "retry.within" from the first call of an attempt that is repeated',
    [
      parallel([
        step('s', acts(3, 'flaky'), { retry: { attempts: 2, within: 2 } }),
        step('meanwhile', acts(2, 'object')),
      ]),
    ],
  ],
  [
    'does not let a flow come to its limit before a sibling has completed',
    [
      parallel([step('early', works, hooks), flow(step('s', fails), {}, 0)], {
        fallback: { run: slow },
      }),
    ],
  ],
];
