import { expect, it } from 'vitest';
import { runExample, SLOW } from './run-example.js';

it(
  "rolls a site out over several passes, through a conflict, and keeps the scanner's condition",
  SLOW,
  async () => {
    const { code, stdout, stderr } = await runExample('operator');
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout.match(/(?<=The pass is ).*/g)).toEqual([
      'pending, and the next is due in 5 s',
      'completed, and the next is due in 30 s',
      'completed, and the next is due in 30 s',
      'failed, and the next is due in 10 s',
    ]);
    expect(stdout.match(/Scanned +True/g)).toHaveLength(4);
    const [made, up, unchanged, worse] = stdout.split('\n\n');
    expect(made).toContain('409 PATCH sites/blog/status\n  200 PATCH sites/blog/status');
    expect(up).toMatch(/Ready +True .* 2 of 2 replicas/);
    expect(unchanged).not.toContain('PATCH');
    expect(worse).toMatch(/Valid +False +Failed +generation 2/);
  },
);
