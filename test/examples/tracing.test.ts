import { expect, it } from 'vitest';
import { runExample, SLOW } from './run-example.js';

it("puts the other service's spans under the attempts that called it", SLOW, async () => {
  const { code, stdout, stderr } = await runExample('tracing');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const tree = stdout.replace(/^ *[\d.]+ ms {2}/gm, '');
  expect(tree).toMatch(/^stock\n {2}items\n {4}items attempt\n {6}ask\n/);
  expect(tree.match(/^ {8}ask attempt.*\n {10}warehouse: GET/gm)).toHaveLength(3);
  expect(tree.match(/\(.*\)/g)).toEqual([expect.stringContaining('answered 503')]);
  expect(tree).toContain('13 items in stock');
});
