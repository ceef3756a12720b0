import { chain, memoryStore, RestoreError } from 'stepchart';
import { beforeEach, describe, expect, it } from 'vitest';
import { rejectionOf } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { completedWith, scene } from './restarts.js';

const INPUT = { name: 'Zoë <zoe@example.com>', note: 'two\r\nlines 😀', total: 1250.5 };

const c = chain('c')
  .withData({ seen: 0 }, { seen: 'add' })
  .tap('a', (_, { set }) => set({ seen: 1 }), { undo: scene.undo })
  .waitFor('ok', { into: 'ok' });

let text: string;
beforeEach(async () => {
  text = (await scene.after(0, c, INPUT)).checkpoint();
});

function refusalOf(given: unknown): RestoreError {
  try {
    c.restore(given);
  } catch (error) {
    expect(error).toBeInstanceOf(RestoreError);
    return error;
  }
  return expect.unreachable(`It was restored: ${String(given)}`);
}

const edited = (changes: object): string => JSON.stringify({ ...JSON.parse(text), ...changes });

const reversed = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;

describe('a checkpoint', () => {
  it.each([
    ['with a byte order mark', () => `\uFEFF${text}`],
    ['with blank lines around it', () => `\n${text}\r\n\r\n`],
    [
      'indented, with CRLF',
      () => JSON.stringify(JSON.parse(text), null, '\t').replaceAll('\n', '\r\n'),
    ],
    ['with its keys in another order', () => JSON.stringify(JSON.parse(text), reversed)],
    [
      'with escapes for all but ASCII',
      () => text.replace(/[^ -~]/g, (u) => `\\u${u.charCodeAt(0).toString(16).padStart(4, '0')}`),
    ],
    ['without its checksum', () => edited({ checksum: undefined })],
  ])('is restored %s', async (_, saved) => {
    const run = c.restore(saved());
    await run.answer('ok', true);
    expect(await run.result).toMatchObject(completedWith({ ...INPUT, ok: true }));
  });

  it('is refused wherever it is cut off', () => {
    const said = new Set<string>();
    for (let length = 0; length < text.length; length += 7) {
      const { code, message } = refusalOf(text.slice(0, length));
      said.add(`${code} ${/cut off/.test(message)}`);
    }
    expect([...said]).toEqual(['UNREADABLE true']);
  });

  it('is refused whichever digit or letter in it is changed', () => {
    const from = text.indexOf('"entries"');
    const codes = new Set<string>();
    for (const { index, 0: found } of text.matchAll(/\w/g)) {
      if (index < from) continue;
      codes.add(
        refusalOf(text.slice(0, index) + (found === '1' ? 2 : 1) + text.slice(index + 1)).code,
      );
    }
    expect([...codes]).toEqual(['UNREADABLE']);
  });

  it.each([
    ['nothing', () => undefined, 'it is undefined'],
    ['parsed', () => JSON.parse(text), 'it is an object'],
    ['bytes', () => Buffer.from(text), 'it is a Buffer'],
    ['stringified again', () => JSON.stringify(text), 'JSON.stringify() once more'],
    ['JSON null', () => 'null', 'not written by Stepchart'],
    ["XState's", () => '{"status":"active","value":"a","context":{}}', 'not written by Stepchart'],
    ['a web page', () => '<!doctype html>', 'no JSON'],
    ['there twice', () => text + text, 'no JSON'],
    ['in UTF-16', () => Buffer.from(`\uFEFF${text}`, 'utf16le').toString(), 'UTF-16'],
    ['in a code page', () => Buffer.from(text.replace('😀', '?'), 'latin1').toString(), 'encoding'],
    ['read in a code page', () => Buffer.from(text).toString('latin1'), 'encoding'],
    ['of no version', () => edited({ version: undefined }), 'damaged'],
    ['emptied', () => edited({ checksum: undefined, entries: [[]] }), 'beginning is missing'],
  ])('is refused, with the cause, if it is %s', (_, given, why) => {
    expect(refusalOf(given())).toMatchObject({
      code: 'UNREADABLE',
      message: expect.stringContaining(why),
    });
  });

  it('of a newer format is refused as that, whatever it holds', () => {
    expect(refusalOf('{"format":"stepchart","version":3,"journal":"…"}')).toMatchObject({
      code: 'NEWER_FORMAT',
      message: expect.stringMatching(/version 3.*Upgrade/),
    });
  });
});

describe('a stored run whose text is', () => {
  const retyped = (field: string) => (chunk: string) =>
    chunk.replace(new RegExp(`"${field}":\\d+`, 'g'), `"${field}":0`);

  it.each([
    ['cut off', (chunk) => chunk.slice(0, -9), 'UNREADABLE'],
    ['foreign', () => '{}', 'UNREADABLE'],
    ['newer', (chunk) => chunk.replace('"version":2', '"version":3'), 'NEWER_FORMAT'],
    ['of an unknown kind', (chunk) => chunk.replace('"note"', '"memo"'), 'UNREADABLE'],
    [
      'without a beginning',
      (chunk) =>
        chunk.includes('"head"') ? edited({ checksum: undefined, entries: [[]] }) : chunk,
      'UNREADABLE',
    ],
    ['damaged in its records', retyped('record'), 'UNREADABLE'],
    ['damaged in its outcomes', retyped('outcome'), 'UNREADABLE'],
    ['damaged in its data', retyped('values'), 'UNREADABLE'],
  ])('%s is refused by open and peek, and is not claimed', async (_, damage, code) => {
    const inner = memoryStore();
    const owner = c.start(INPUT, { store: inner, id: 'r' });
    await idle();
    const before = await inner.read('r');
    const store = {
      ...inner,
      read: async () => ({ ...before, chunks: before.chunks.map(damage) }),
    };
    for (const method of ['open', 'peek']) {
      const error = await rejectionOf(c[method]('r', { store }));
      expect(error).toMatchObject({ code, message: expect.stringContaining('run "r"') });
    }
    expect(await inner.read('r')).toEqual(before);
    await owner.answer('ok', true);
    expect((await owner.result).status).toBe('completed');
  });
});
