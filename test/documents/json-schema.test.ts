import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Ajv } from 'ajv';
import { documentJsonSchema } from 'stepchart/documents';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { everything, problemsOf, withSteps } from './support.js';

const shipped = createRequire(import.meta.url)('stepchart/schema.json');
const textOf = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

describe('the shipped JSON Schema', () => {
  const ajv = new Ajv({ allowUnionTypes: true, validateFormats: false });
  const fits = ajv.compile(shipped);

  it('is current (if not, run: npm run schema)', () => {
    expect(shipped).toEqual(documentJsonSchema());
  });

  it.each([
    ['everything.yaml', everything],
    ['release.yaml', textOf('examples/release/release.yaml')],
  ])('accepts %s', (_, text) => {
    fits(parse(text, { merge: true }));
    expect(fits.errors).toBeNull();
  });

  it.each([
    { value: 1 },
    { name: 'a' },
    { name: 'a', value: 1, loop: [] },
    { name: 'a', value: 1, after: 'b' },
    { name: 'a', value: 1, retry: { atempts: 2 } },
    { name: 'a', sleep: 'soon' },
    { name: 'a', graph: [{ name: 'b', sleep: 1 }] },
    { name: 'a', waitFor: { schema: { type: 'bool' } } },
  ])('refuses %j, as loadChain does', (block) => {
    expect(fits(withSteps(block))).toBe(false);
    expect(problemsOf(withSteps(block))).not.toEqual([]);
  });
});
