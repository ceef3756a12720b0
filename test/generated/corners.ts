/** Meetings of options that are too rare for a quick run of the generator to be sure of them. */
import type { Act, Block, Header, Options, Script } from './spec.js';

export const acts = (takes: number, ...all: Act['does'][]): Script =>
  all.map((does) => ({ does, takes, onAbort: 'throw' }));

export function step(name: string, run: Script, options: Options = {}): Block {
  return { kind: 'step', name, run, options };
}

export function group(name: string, blocks: Block[], options: Options, chain?: Header): Block {
  return { kind: 'group', name, body: { blocks, chain }, options };
}

export function flow(node: Block, options: Options, caught?: number): Block {
  const nodes = [{ block: node, back: 0, catch: caught }];
  return { kind: 'flow', name: 'flow', nodes, maxVisits: 1, options };
}

export function parallel(arms: Block[], options: Options = {}): Block {
  return { kind: 'parallel', name: 'both', arms: arms.map((arm) => ({ blocks: [arm] })), options };
}

export const [works, fails, slow] = [acts(0, 'object'), acts(1, 'flaky'), acts(6, 'object')];
const resumes = { retry: { attempts: 2, from: 'failed' } } as const;
const undone = step('undone', works, { undo: { run: slow }, cleanup: { run: works } });
const finishes = step('finishes', acts(0, 'finish'), {
  undo: { run: works },
  cleanup: { run: acts(0, 'flaky', 'object') },
});
const late = step('late', acts(6, 'object'), { cleanup: { run: works } });

export const CORNERS: [name: string, blocks: Block[], cancelAt?: number][] = [
  [
    'lists a failed cleanup once, also where a fallback absorbs it',
    [group('g', [step('s', works, { cleanup: { run: fails } })], { fallback: { run: works } })],
  ],
  [
    'cancels siblings at once for a fatal error, though attempts remain',
    [
      parallel([
        group('g', [undone, step('s', acts(0, 'fatal'))], { retry: { attempts: 3 } }),
        late,
      ]),
    ],
  ],
  [
    'fails a body that has an output schema, though its last undo succeeded',
    [group('g', [undone, step('s', fails)], { output: 'convert' })],
  ],
  [
    'cleans a flow node with a catch once, though it was cancelled and resumed',
    [group('g', [flow(late, { timeout: 1 }, 0)], resumes)],
  ],
  [
    'tells cleanups of a cancel, though a timeout passes while it unwinds',
    [group('g', [undone, late], {}, { timeout: 4 })],
    150_000.5,
  ],
  [
    'refuses a retry that unwinding has pushed past its "within"',
    [parallel([undone, step('s', fails)], { retry: { attempts: 2, within: 4 } })],
  ],
  [
    'starts an inner block over, inside one that resumes',
    [
      group(
        'g',
        [group('h', [step('a', works), step('b', fails)], { retry: { attempts: 2 } })],
        resumes,
      ),
    ],
  ],
  [
    'starts an inner flow over with its first input, inside a block that resumes',
    [group('g', [flow(step('s', fails), { retry: { attempts: 2 } }, 0)], resumes)],
  ],
  [
    "blames a flow, not one of its visits, for its fallback chain's timeout",
    [flow(step('s', fails), { fallback: { blocks: [late], chain: { timeout: 1 } } })],
  ],
  ['keeps the value that finished a resumed group', [group('g', [finishes], resumes)]],
  ['keeps the value that finished a resumed flow', [flow(finishes, resumes)]],
];
