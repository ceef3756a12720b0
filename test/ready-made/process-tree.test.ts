import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { chain, type Run } from 'stepchart';
import { command, type CommandParams } from 'stepchart/node';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SLOW } from '../examples/run-example.js';
import { FakeClock } from '../support/clock.js';

vi.setConfig({ testTimeout: SLOW.timeout, hookTimeout: SLOW.timeout });

/** Each script prints the ids of its processes in one line, once they are ready. None lives past a minute. */
const FAMILY = `sh -c 'sleep 60 & echo $1 $$ $!; wait' sh $$ & wait`;
const STUBBORN = `trap '' TERM; ${FAMILY}`;
const sh = (script: string) => ['sh', '-c', script];

/** A process that has ended and has not been reaped yet does not count. */
function alive(pids: number[]) {
  return pids.filter((pid) => {
    const { stdout, error } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], {
      encoding: 'utf8',
    });
    if (error) throw error;
    return /^\s*[^Z\s]/.test(stdout);
  });
}

const pidsIn = (line: string) => line.split(' ').map(Number);

function nextLine(run: Run) {
  return new Promise<string>((resolve) => run.on('step.log', ({ message }) => resolve(message)));
}

async function started(params: CommandParams, options = {}) {
  const clock = new FakeClock();
  const run = chain('c').step('a', command(params), options).start(0, { clock });
  onTestFinished(() => run.cancel());
  const pids = pidsIn(await nextLine(run));
  return { run, pids, clock };
}

describe('the processes of a command', () => {
  it.each([
    ['with its grandchildren', { argv: sh(FAMILY), killAfter: '1h' }],
    ['by a kill if they ignore SIGTERM', { argv: sh(STUBBORN), killAfter: 50 }],
    [
      'by a kill if only a grandchild ignores it',
      { argv: sh(`(${STUBBORN}) & wait`), killAfter: 50 },
    ],
    [
      'also when one is stopped',
      { argv: sh('sleep 60 & kill -STOP $!; echo $$ $!; wait'), killAfter: '1h' },
    ],
    [
      'also when one has left the process group',
      {
        argv: [
          process.execPath,
          '-e',
          `console.log(process.pid + ' ' + child_process.spawn('sleep', ['60'], { detached: true }).pid)`,
        ],
      },
    ],
  ])('are gone when a cancelled run ends, %s', async (_, params) => {
    const { run, pids } = await started(params);
    expect(alive(pids)).toEqual(pids);
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled', errors: [] });
    expect(alive(pids)).toEqual([]);
  });

  it('may clean up first, which does not make the step complete', async () => {
    const undo = vi.fn();
    const { run } = await started(
      { argv: sh(`trap 'echo bye; exit 0' TERM; ${FAMILY}`), killAfter: '1h' },
      { undo },
    );
    const last = nextLine(run);
    run.cancel();
    expect(await last).toBe('bye');
    expect((await run.result).steps).toMatchObject([{ status: 'cancelled' }]);
    expect(undo).not.toHaveBeenCalled();
  });

  it('are gone after a timeout, before the next attempt starts', async () => {
    const { run, pids, clock } = await started(
      { argv: sh(STUBBORN), killAfter: 500 },
      { timeout: '1s', retry: 2 },
    );
    const second = nextLine(run);
    await clock.advance(1000);
    const later = pidsIn(await second);
    expect(alive(pids)).toEqual([]);
    await clock.advance(1000);
    expect(await run.result).toMatchObject({ error: { cause: { name: 'TimeoutError' } } });
    await expect.poll(() => alive(later), SLOW).toEqual([]);
  });

  it('are ended by a detach', async () => {
    const { run, pids } = await started({ argv: sh(FAMILY) });
    await run.detach();
    await expect.poll(() => alive(pids), SLOW).toEqual([]);
  });

  it('do not outlive a program that completes, or hold its step up', async () => {
    const listeners = process.listenerCount('exit');
    const { run, pids } = await started({ argv: sh('sleep 60 & echo $!') });
    expect(await run.result).toMatchObject({ status: 'completed' });
    expect(alive(pids)).toEqual([]);
    expect(process.listenerCount('exit')).toBeLessThanOrEqual(listeners);
  });

  it('end on a cancel while they print without a pause', async () => {
    const { run } = await started({ argv: ['yes'] });
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled' });
  });
});

describe('when the host process goes', () => {
  const root = fileURLToPath(new URL('../..', import.meta.url));
  let folder: string;

  beforeAll(async () => {
    mkdirSync(join(root, '.cache'), { recursive: true });
    folder = mkdtempSync(join(root, '.cache', 'host-'));
    await build({
      entryPoints: [join(root, 'test/ready-made/host.ts')],
      outfile: join(folder, 'host.mjs'),
      tsconfig: join(root, 'tsconfig.json'),
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  it.concurrent.for([
    ['by process.exit', 'SIGUSR2', [7, null]],
    ['by a SIGINT that it does not handle', 'SIGINT', [null, 'SIGINT']],
    ['by SIGKILL', 'SIGKILL', [null, 'SIGKILL']],
  ] as const)('%s, its commands go too', async ([, signal, ending], { expect, onTestFinished }) => {
    const host = spawn(process.execPath, [join(folder, 'host.mjs'), ...sh(STUBBORN)]);
    onTestFinished(() => void host.kill('SIGKILL'));
    const pids = pidsIn((await once(createInterface(host.stdout), 'line'))[0]);
    expect(alive(pids)).toHaveLength(3);
    host.kill(signal);
    expect(await once(host, 'exit')).toEqual(ending);
    await expect.poll(() => alive(pids), { timeout: 30_000, interval: 200 }).toEqual([]);
  });

  it('has not been kept alive by a command that ended', async () => {
    const host = spawn(process.execPath, [join(folder, 'host.mjs'), 'true']);
    expect(await once(host, 'close')).toEqual([0, null]);
  });
});
