/** An option that has nothing to do must not change how a block ends, whichever way that is. */

import { chain, finish, skip, ValidationError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { boom, broken, nothing, stepsOf } from '../core/probes.js';
import { containers } from './containers.js';
import { useScene } from './scene.js';

const s = useScene();

const idleOptions = {
  when: () => true,
  input: z.unknown(),
  output: z.unknown(),
  timeout: '1h',
  retry: { attempts: 1, from: 'failed' },
  cleanup: nothing,
};

const endings = [
  ['completes', (c) => c.step('b', () => 'output')],
  ['is skipped', (c) => c.step('b', () => skip())],
  ['finishes', (c) => c.step('b', () => finish('early'))],
  ['fails', (c) => c.step('b', broken())],
  ['fails in its cleanup', (c) => c.step('b', () => 'output', { cleanup: broken() })],
  ['is cancelled', (c) => c.waitFor('b')],
  ['completes in the grace of a cancel', (c) => c.step('b', s.insists(50, 'output'))],
];

async function traceOf(c) {
  s.log = [];
  const result = await s.cancel(await s.after(10, c.step('last', s.pass), 'input'));
  const { status, output, error, errors } = result;
  return { status, output, error, errors, steps: stepsOf(result), log: s.log };
}

describe.each(containers)('options with nothing to do change nothing on $kind', ({ add }) => {
  it.each(endings)('whose last block %s', async (_, end) => {
    const body = (c) => end(c.step('a', s.takes(0, 'first'), s.hooks));
    const plain = await traceOf(add(chain('c'), body));
    const singly = Object.entries(idleOptions).map(([name, value]) => ({ [name]: value }));
    for (const options of [...singly, idleOptions]) {
      const trace = await traceOf(add(chain('c'), body, options));
      expect(trace, Object.keys(options).join()).toEqual(plain);
    }
  });
});

describe.each([
  ['flow', { next: 'b' }, {}],
  ['graph', {}, { after: ['a'] }],
])('an output schema on a %s whose nodes are steps', (kind, first, second) => {
  const nodes = (last) => (n) =>
    n.step('a', s.pass, { ...first, ...s.hooks }).step('b', last, second);

  it('does not hide a failure that was unwound', async () => {
    const c = chain('c')[kind]('box', nodes(broken()), { output: z.unknown() });
    expect((await s.error(c)).cause).toBe(boom);
  });

  it('is checked when the last node was skipped', async () => {
    const c = chain('c')[kind](
      'box',
      nodes(() => skip()),
      { output: z.string() },
    );
    expect((await s.error(c, 1)).cause).toBeInstanceOf(ValidationError);
  });
});
