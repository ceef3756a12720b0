// A program that ends up with both builds, as when a CommonJS dependency also uses the library.
// Its arguments are the entry points.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const load = createRequire(import.meta.url);

for (const specifier of process.argv.slice(2)) {
  const names = Object.keys(await import(specifier));
  assert.notDeepEqual(names, [], `${specifier} exports nothing`);
  assert.deepEqual(Object.keys(load(specifier)).sort(), names.sort());
}

const imported = await import('stepchart');
/** @type {typeof imported} */
const required = load('stepchart');
assert.notEqual(required.chain, imported.chain, 'require gave the ES module');

for (const [outer, inner] of /** @type {const} */ ([
  [imported, required],
  [required, imported],
])) {
  const nested = inner
    .chain('inner')
    .step('double', (n) => Number(n) * 2)
    .step('pass', () => inner.skip());
  assert.equal(await outer.chain('outer').group('nested', nested).run(21), 42);

  let calls = 0;
  const fatal = inner.chain('inner').step('refuse', () => inner.fail(`call ${++calls}`));
  await assert.rejects(outer.chain('outer').group('nested', fatal, { retry: 3 }).run(0), {
    name: 'StepError',
    path: 'nested/refuse',
  });
  assert.equal(calls, 1, "the other build's fail() was retried");
}

console.log('finished');
