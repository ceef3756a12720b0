import { chain } from 'stepchart';

const pass = (value) => value;

function flaky(value, { attempt }) {
  if (attempt < 2) throw new Error('busy');
  return value;
}

function upload(file) {
  if (file === 'b') throw new Error('refused');
  return file;
}

/** One chain with every kind of block. A run of it comes to rest at `approval`. */
export const release = chain('release', { description: 'Builds and ships a version' })
  .step('fetch', flaky, { retry: 3, timeout: '10s', tags: ['network'] })
  .graph('build', (g) =>
    g
      .step('compile', pass)
      .step('lint', pass)
      .group('test', (c) => c.step('unit', pass), { after: ['compile'] }),
  )
  .parallel('pack', { npm: (c) => c.step('tar', pass), docs: chain('site').step('render', pass) })
  .race('mirror', { eu: (c) => c.step('ping', pass), us: (c) => c.sleep('head start', '1h') })
  .forEach('files', (c) => c.step('upload', upload), {
    items: () => ['a', 'b', 'c'],
    concurrency: 2,
    onError: 'collect',
  })
  .loop('poll', (c) => c.tap('ask', pass), { times: 2 })
  .flow('review', (f) =>
    f
      .step('check', pass, { route: () => 'ok', next: { ok: null, bad: 'fix' }, catch: 'fix' })
      .step('fix', pass, { next: 'check' }),
  )
  .branch('channel', () => 'stable', {
    stable: (c) => c.waitFor('approval'),
    nightly: (c) => c.dynamic('plugins', () => chain('plugins')),
    none: (c) => c,
  })
  .step('announce', pass, { undo: pass, fallback: chain('apology').step('mail', pass) });
