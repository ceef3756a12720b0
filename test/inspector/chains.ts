import { chain, fail } from 'stepchart';
import * as z from 'zod';

const pass = (value) => value;

/** Every kind of block, with the options that add to the drawing. It stops at `review/approve`. */
export const everyKind = chain('release')
  .step('checkout', pass, { retry: 3, timeout: '30s', undo: pass, cleanup: pass, when: () => true })
  .graph('build', (g) =>
    g
      .step('install', pass)
      .step('lint', pass)
      .step('compile', pass, { after: ['install'], retry: 2 })
      .group('test', (c) => c.step('unit', pass).step('browser', pass), { after: ['compile'] })
      .step('bundle', pass, { after: ['install', 'lint', 'test'] }),
  )
  .parallel('scan', {
    licences: (c) => c.step('read', pass),
    secrets: (c) => c.step('search', pass).step('report', pass),
    nothing: (c) => c,
  })
  .race('mirror', {
    near: (c) => c.step('fetch', () => [1, 2, 3]),
    far: (c) => c.sleep('travel', '1h').step('fetch', () => [1, 2, 3]),
  })
  .forEach('regions', (c) => c.step('upload', pass).step('verify', pass), { concurrency: 2 })
  .loop('warm up', (c) => c.step('probe', pass), { times: 3 })
  .flow('triage', (f) =>
    f
      .step('plan', pass, {
        route: (_, { index }) => ['think', 'look'][index] ?? 'done',
        next: { think: 'plan', look: 'search', ask: 'search', write: 'draft', done: null },
      })
      .step('search', () => fail('no index'), { next: 'plan', catch: 'repair' })
      .step('draft', pass, { next: 'plan', retry: 2 })
      .step('repair', pass, { next: 'plan' }),
  )
  .dynamic('migrate', () => chain('schema').step('add column', pass).step('backfill', pass))
  .step('announce', () => fail('chat is down'), {
    retry: Infinity,
    fallback: chain('by mail').step('send mail', () => ({ sent: true })),
  })
  .branch('review', () => 'manual', {
    automatic: (c) => c.step('sign', pass),
    manual: (c) => c.waitFor('approve', { schema: z.boolean(), prompt: 'Release 2.4.0?' }),
  })
  .group('publish', (c) => c.sleep('cool down', 0).step('tag', pass), { retry: 2 });

export const rollback = chain('order')
  .step('reserve', pass, { undo: pass })
  .step('charge', pass, { undo: () => fail('the bank is closed') })
  .step('label', pass, { undo: pass })
  .step('ship', (_, { log }) => {
    log.warn('The courier is slow', { courier: 'north' });
    throw new Error('No courier took the parcel', { cause: new RangeError('Too heavy') });
  })
  .step('notify', pass);

export function manySteps(count: number, work = pass) {
  let steps = chain('long');
  for (let n = 0; n < count; n++) steps = steps.step(`step ${n}`, work);
  return steps;
}

/** Each thousandth item fails. */
export const manyItems = (count: number) =>
  chain('import')
    .step('list', () => Array.from({ length: count }, (_, n) => n))
    .forEach(
      'rows',
      (c) =>
        c.step('parse', (n) => (n % 1000 === 999 ? fail(`bad row ${n}`) : n)).step('save', pass),
      { concurrency: 16, onError: 'collect' },
    );
