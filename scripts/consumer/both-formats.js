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

  let attempts = 0;
  const late = () => Promise.reject(new inner.TimeoutError(`attempt ${++attempts}`, 1));
  const retried = outer
    .chain('outer')
    .step('late', late, { retry: { attempts: 3, on: outer.TimeoutError } });
  const run = retried.start(0);
  await run.result;
  assert.equal(attempts, 3, "retry.on missed the other build's TimeoutError");
  const restored = await retried.restore(run.checkpoint()).result;
  assert.ok(restored.status === 'failed' && restored.error.cause instanceof outer.TimeoutError);
  assert.throws(() => inner.chain('inner').restore('{}'), outer.RestoreError);
}

/** @type {typeof import('stepchart/xstate')} */
const { withValues } = load('stepchart/xstate');
/** @type {unknown[]} */
const outputs = [];
const inspect = withValues((seen) => 'event' in seen && outputs.push(seen.event.output));
await imported
  .chain('watched')
  .step('double', (n) => Number(n) * 2)
  .run(21, { inspect });
assert.ok(outputs.includes(42), "withValues missed the values of the other build's run");

for (const specifier of process.argv.slice(2)) {
  const [esm, cjs] = [await import(specifier), load(specifier)];
  for (const name of Object.keys(esm).filter((each) => /^[A-Z]\w+Error$/.test(each))) {
    const error = Object.create(cjs[name].prototype);
    assert.ok(error instanceof esm[name], `${name} does not match across the builds`);
    assert.ok(error instanceof imported.StepchartError);
    assert.ok(!(error instanceof class extends esm[name] {}));
  }
}

console.log('finished');
