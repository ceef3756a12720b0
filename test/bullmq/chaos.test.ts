// Worker processes are killed and servers restarted while runs go on. STEPCHART_LONG=1 gives the long form.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { type Call, CALLS_PER_RUN, type Line, order, outputFor } from './chaos/order.js';
import { emptied, onEachBackend, openSite, type Servers, until } from './site.js';

const LONG = process.env.STEPCHART_LONG === '1';
const { RUNS, KILLS, RESTARTS } = LONG
  ? { RUNS: 200, KILLS: 20, RESTARTS: 3 }
  : { RUNS: 24, KILLS: 3, RESTARTS: 1 };
const root = fileURLToPath(new URL('../..', import.meta.url));

/** Worker processes, each of which is started again when it dies, as a supervisor would. */
async function startFleet(size: number, servers: Servers, { connection, queue }) {
  // Inside the checkout, so that the program finds its node_modules.
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache', 'chaos-'));
  const [program, log] = [join(folder, 'worker.mjs'), join(folder, 'log.jsonl')];
  await build({
    entryPoints: [join(root, 'test/bullmq/chaos/worker.ts')],
    outfile: program,
    tsconfig: join(root, 'tsconfig.json'),
    ...{ bundle: true, packages: 'external', platform: 'node', format: 'esm' },
  });
  writeFileSync(log, '');
  const argument = JSON.stringify({ database: servers.postgres.url, connection, queue, log });
  const workers: ChildProcess[] = [];
  let supervising = true;
  function spawn(place: number) {
    workers[place] = fork(program, [argument], { execArgv: [], stdio: 'ignore' });
    workers[place].on('exit', () => supervising && spawn(place));
  }
  for (let place = 0; place < size; place++) spawn(place);
  onTestFinished(() => {
    supervising = false;
    for (const worker of workers) worker.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  });
  const lines = (): Line[] =>
    readFileSync(log, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { workers, lines };
}

const follows = (later: Call, call: Call) =>
  later.stage > call.stage && (!later.lane || !call.lane || later.lane === call.lane);

/** Each repeated call, with the reason why it should not have been, if there is one. */
function repeatsIn(lines: Line[]) {
  const calls = lines.filter((line) => line.type === 'call');
  const rested = new Set(lines.filter(({ type }) => type === 'rested').map(({ turn }) => turn));
  const latest = new Map<string, (typeof calls)[number]>();
  return calls.flatMap((call) => {
    const name = `${call.key}, attempt ${call.attempt}`;
    const before = latest.get(name);
    latest.set(name, call);
    if (!before) return [];
    const { turn } = before;
    const wrong =
      (turn === call.turn && 'within one turn') ||
      (rested.has(turn) && 'after a turn that nothing cut off') ||
      (calls.some((other) => other.turn === turn && follows(other, before)) && 'had completed');
    return [{ name, wrong }];
  });
}

/** Like a caller who is told of an outage, and tries again. */
async function insist(call: () => Promise<unknown>, fine?: string) {
  for (;;) {
    const error = await call().then(
      () => undefined,
      (thrown) => thrown,
    );
    if (!error || error.code === fine) return;
    if (/^(WAIT_NOT_OPEN|RUN_NOT_FOUND|CANCELLED)$/.test(error.code)) throw error;
    await sleep(200);
  }
}

onEachBackend('worker processes', (servers) => {
  it('end every run rightly while they and the servers die', { timeout: 900_000 }, async () => {
    const site = await openSite(servers);
    const client = await site.connect({ pollInterval: 500 });
    const { workers, lines } = await startFleet(3, servers, site);

    async function see(n: number) {
      const run = client.get(order, `${site.id}${n}`);
      await insist(() => client.start(order, n, { id: run.id }), 'CONFLICT');
      const isOpen = () =>
        run.peek().then(
          ({ waiting }) => waiting.length > 0,
          () => false,
        );
      while (!(await isOpen())) await sleep(500);
      // An answer that was sent in spite of the error may have closed the wait by the next try.
      await run.answer('tip', n).catch(async (error) => {
        if (error.code === 'WAIT_NOT_OPEN') throw error;
        await insist(() => run.answer('tip', n), 'WAIT_NOT_OPEN');
      });
      const { status, output, data } = await run.result();
      return { status, output, data };
    }

    // Runs start in waves, and each blow waits for new calls, so that it falls on work in flight.
    const results: ReturnType<typeof see>[] = [];
    const called = () => lines().filter(({ type }) => type === 'call');
    const waves = KILLS + RESTARTS * Object.keys(servers).length;
    const restarts = Array.from({ length: RESTARTS }, () => Object.values(servers)).flat();
    const every = Math.floor(waves / restarts.length);
    for (let wave = 1; wave <= waves; wave++) {
      const before = called().length;
      while (results.length < (RUNS * wave) / waves) results.push(see(results.length));
      await until(() => called().length > before + 5);
      await sleep(Math.random() * 500);
      const server = wave % every === 0 && restarts.shift();
      if (server) {
        await server.stop({ crash: true });
        await server.start();
      } else {
        const { pid } = called().at(-1);
        (workers.find((worker) => worker.pid === pid) ?? workers[0]).kill('SIGKILL');
      }
    }

    expect(await Promise.all(results)).toEqual(
      results.map((_, n) => ({
        status: 'completed',
        output: outputFor(n, n),
        data: { rounds: 3 },
      })),
    );
    const repeats = repeatsIn(lines());
    expect(repeats.filter(({ wrong }) => wrong)).toEqual([]);
    expect(called().length - repeats.length).toBe(RUNS * CALLS_PER_RUN);
    await emptied(site.jobs);
    if (LONG) {
      const turns = lines().filter(({ type }) => type === 'taken').length;
      const counts = { RUNS, KILLS, RESTARTS, turns, calls: called().length };
      console.log({ ...counts, repeats: repeats.length });
    }
  });

  it.each(['up', 'down'])('exit by themselves on SIGTERM while the queue is %s', async (state) => {
    const site = await openSite(servers);
    const { workers, lines } = await startFleet(1, servers, site);
    const run = await site.client.start(order, 1);
    await until(() => lines().some(({ type }) => type === 'call'));
    const [worker] = workers;
    const stopped = state === 'down' ? (servers.redis ?? servers.postgres) : undefined;
    await stopped?.stop();
    worker.kill('SIGTERM');
    expect(await once(worker, 'exit')).toEqual([0, null]);
    await stopped?.start();
    await until(async () => (await run.peek()).waiting.length > 0);
    await run.answer('tip', 2);
    expect(await run.result()).toMatchObject({ output: outputFor(1, 2) });
    expect(repeatsIn(lines()).filter(({ wrong }) => wrong)).toEqual([]);
  });
});
