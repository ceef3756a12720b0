import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { chain } from 'stepchart';
import { loadChain, toDocument } from 'stepchart/documents';
import { http } from 'stepchart/http';
import { command } from 'stepchart/node';
import { describe, expect, it, onTestFinished } from 'vitest';

const registry = { command, http };

describe('in a document', { timeout: 30_000 }, () => {
  it('both steps run, with parameters from expressions', async () => {
    const server = createServer((request, response) => request.pipe(response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const text = `
      name: echo
      steps:
        - { name: print, use: command, with: { argv: [printf, '%s;', $HOME, 3] } }
        - name: send
          use: http
          with: { url: { $cel: chainInput }, json: { said: { $cel: input.stdout } }, read: json }`;
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    expect(await loadChain(text, registry).run(url)).toMatchObject({
      status: 200,
      body: { said: '$HOME;3;' },
    });
  });

  it.each([
    ['command', '{ argv: npm test }', 'Use a list'],
    ['http', '{ url: nowhere }', 'Use a whole address'],
  ])('wrong parameters of %s are refused at loading', (use, params, fix) => {
    expect(() =>
      loadChain(`name: c\nsteps: [{ name: a, use: ${use}, with: ${params} }]`, registry),
    ).toThrow(fix);
  });

  it.each([
    ['command', '{ argv: [echo] }'],
    ['http', '{ url: "http://127.0.0.1" }'],
  ])('%s that is called as (error, input, ctx) fails with the remedy', async (use, params) => {
    const fallback = `{ use: ${use}, with: ${params}, errorFirst: true }`;
    const text = `name: c\nsteps: [{ name: a, fail: broken, fallback: ${fallback} }]`;
    await expect(loadChain(text, registry).run({})).rejects.toThrow(
      'write (error, input, ctx) => step(input, ctx)',
    );
  });

  it('a step that was made in code is written with its parameters', () => {
    const { steps } = toDocument(chain('c').step('a', command({ argv: ['true'] })));
    expect(steps).toEqual([{ name: 'a', use: 'command', with: { argv: ['true'] } }]);
  });
});
