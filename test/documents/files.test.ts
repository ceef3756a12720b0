import { loadChain, toDocument } from 'stepchart/documents';
import { describe, expect, it } from 'vitest';
import { everything, problemsOf, registry, withSteps } from './support.js';

const read = (document) => toDocument(loadChain(document, registry));
const clean = read(everything);
const json = JSON.stringify(clean, null, '\t');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('a file as people save it', () => {
  it.each(
    Object.entries({
      'UTF-8': Buffer.from(everything),
      'UTF-8 with a mark': Buffer.from(`\ufeff${everything}`),
      'a string with a mark': `\ufeff${json}`,
      'UTF-16LE': utf16(`\ufeff${everything}`),
      'UTF-16BE': utf16(`\ufeff${everything}`).swap16(),
      'UTF-16LE with no mark': utf16(json),
      'UTF-16BE with no mark': utf16(json).swap16(),
      'an ArrayBuffer': new TextEncoder().encode(everything).buffer,
      CRLF: everything.replaceAll('\n', '\r\n'),
      CR: everything.replaceAll('\n', '\r'),
      'document markers': `---\n${everything}\n---\n`,
      'a YAML 1.1 directive': `%YAML 1.1\n---\n${everything}...\n`,
      'JSON with tabs': json,
      'JSON with comments': `// one\n${json.replace('{', '{ /* "two"\n */').replace(/\n}$/, ', // three\n}')}`,
    }),
  )('gives the same chain in %s', (_, saved) => {
    expect(read(saved)).toEqual(clean);
  });

  it('keeps slashes that are no comment', () => {
    expect(read('{name: a//b, steps: []\n}').name).toBe('a//b');
    expect(read('{"name": "a//b", "steps": [] // c\n}').name).toBe('a//b');
  });

  it('may use anchors, merges and .inf', () => {
    const text = `
      name: test
      anchors:
        - &patient { retry: .inf, timeout: 1s }
        - &adds { use: add, timeout: 9s }
      steps:
        - { name: a, <<: [*patient, *adds] }
        - { retry: 2, <<: *patient, name: b, value: *adds }`;
    expect(read(text).steps).toEqual([
      { name: 'a', use: 'add', retry: 'Infinity', timeout: '1s' },
      { name: 'b', value: { use: 'add', timeout: '9s' }, retry: 2, timeout: '1s' },
    ]);
  });

  it.each([
    [Buffer.from('steps: []\nname: Größe', 'latin1'), 2, 9, 'not valid UTF-8'],
    [utf16('name: a').toString('utf8'), 1, 2, 'pass its bytes'],
    [new Uint8Array([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), 1, 1, 'UTF-32'],
  ])('is refused where its encoding would be a guess (%#)', (saved, line, column, message) => {
    expect(problemsOf(saved)).toMatchObject([
      { line, column, message: expect.stringContaining(message) },
    ]);
  });
});

describe('the limits', { timeout: 30_000 }, () => {
  const doubling = (first: string) =>
    `a0: &a0 ${first}\n` +
    Array.from({ length: 60 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`).join('');
  const times = (n, start, wrap) => Array.from({ length: n }).reduce(wrap, start);
  const nested = (depth: number) =>
    withSteps(
      times(depth - 1, { name: 'a', use: 'add' }, (a) => ({ name: 'a', race: { a: [a] } })),
    );
  const ring = withSteps();
  ring.steps.push({ name: 'again', group: ring });

  it.each([
    ['long text', `# ${'a'.repeat(1_000_000)}`, '1,000,002 characters'],
    ['many bytes', new Uint8Array(1_000_001), '1,000,001 bytes'],
    ['deep brackets', '['.repeat(900_000), '320 deep'],
    ['deep dashes', '- '.repeat(400_000), '320 deep'],
    ['a long list', `[${'1,'.repeat(490_000)}]`, '100,000 values'],
    ['aliases that double', doubling('1'), '100,000 values'],
    ['aliases of long text', doubling('a'.repeat(100_000)), '2,000,000 characters'],
    ['an alias inside its anchor', 'name: a\nsteps: &s [{ name: b, group: *s }]', 'own anchor'],
    ['a merge inside its anchor', '&a { name: a, steps: [], <<: *a }', 'own anchor'],
    ['a deep object', times(100_000, {}, (a) => ({ a })), '320 deep'],
    ['objects that double', times(60, {}, (a) => ({ a, b: a })), '100,000 values'],
    ['an object with a cycle', ring, 'contains itself'],
    ['101 blocks inside each other', nested(101), 'more than 100 deep'],
  ])('refuse %s', (_, document, message) => {
    expect(problemsOf(document)).toMatchObject([{ message: expect.stringContaining(message) }]);
  });

  it('let 100 blocks stand inside each other', async () => {
    expect(await loadChain(JSON.stringify(nested(100)), registry).run(1)).toBe(2);
  });

  it('let one anchor be used a thousand times', () => {
    const steps = Array.from({ length: 1000 }, (_, i) => `- { <<: *a, name: s${i} }\n`).join('');
    expect(read(`name: a\nanchors: &a { use: add }\nsteps:\n${steps}`).steps).toHaveLength(1000);
  });

  it('stop at 200 problems, and say so', () => {
    const problems = problemsOf(withSteps(...Array(5000).fill(7)));
    expect(problems).toHaveLength(201);
    expect(problems.at(-1).message).toContain('Checking stopped after 200 problems');
  });
});
