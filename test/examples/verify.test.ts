import { expect, it } from 'vitest';
import { runExample, SLOW } from './run-example.js';

it('waits as it is asked to, reports each check, and gives up on a 404', SLOW, async () => {
  const { code, stdout, stderr, leftovers } = await runExample('verify');
  expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });
  expect(stdout.split('\n')).toEqual([
    'sound',
    '  download is tried again in 1000 ms',
    '  check | sorted: 1 9 10',
    'faulty',
    '  check | sorted: 1 10 9',
    'missing',
    expect.stringMatching(/Step "download" in chain "verify" failed: GET \S+ answered 404/),
    'The server was told: { sound: { passed: true }, faulty: { passed: false } }',
    '',
  ]);
});
