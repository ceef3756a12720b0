// Compiled, never run. Each line after @ts-expect-error must be refused, and every other accepted.
import { useMachine } from '@xstate/react';
import { chain, finish, memoryStore, type Chain, type Run } from 'stepchart';
import { useChain, useRun, type ChainControls, type UseChainOptions } from 'stepchart/react';
import * as z from 'zod';
import { is } from '../types/exactly.js';

const count = chain<string>('count')
  .withData({ seen: 0 })
  .step('length', (text) => text.length);
const served = chain<number>('served').withServices<{ url: string }>();
const bare = chain('bare');

// The input
useChain(count).start('text');
// @ts-expect-error The input is text.
useChain(count).start(1);
// @ts-expect-error The input is required.
useChain(count).start();
useChain(bare).start();
const parsed = chain('parsed', { input: z.string().transform(Number) });
useChain(parsed).start('1');
// @ts-expect-error It takes what the schema takes, not what it gives.
useChain(parsed).start(1);

// autoStart
declare const maybe: string | undefined;
useChain(count, { autoStart: { input: 'text' } });
useChain(count, { autoStart: maybe !== undefined && { input: maybe } });
useChain(bare, { autoStart: true });
// @ts-expect-error The input is text.
useChain(count, { autoStart: { input: 1 } });
// @ts-expect-error The input is required.
useChain(count, { autoStart: true });

// The options
useChain(served, { services: { url: '/' } }).start(1);
useChain(served, { services: { url: '/' } }).start(1, { services: { url: '/other' } });
// @ts-expect-error The services are missing.
useChain(served);
// @ts-expect-error The services are missing.
useChain(served, { grace: '1s' });
// @ts-expect-error The URL is text.
useChain(served, { services: { url: '/' } }).start(1, { services: { url: 1 } });
useChain(count, { data: { seen: 1 }, onUnmount: 'keep' });
// @ts-expect-error There is no such key.
useChain(count, { data: { sean: 1 } });
// @ts-expect-error There is no such choice.
useChain(count, { onUnmount: 'stop' });
// @ts-expect-error It is the hook's option, not a run's.
useChain(count).start('text', { onUnmount: 'keep' });
useChain(count, { onStart: (run) => is<Run<number, { seen: number }>>()(run) });
// @ts-expect-error A machine is not a chain.
useChain(count.toMachine());

// The snapshot
const { snapshot, run, start } = useChain(count);
is<{ seen: number }>()(snapshot.data);
is<Run<number, { seen: number }> | undefined>()(run);
if (snapshot.result?.status === 'completed') is<number>()(snapshot.result.output);
// @ts-expect-error Only a completed run has an output.
void snapshot.result?.output;
void (snapshot.status === 'idle');
// @ts-expect-error There is no such status.
void (snapshot.status === 'done');
const early = useChain(count.step('end', (n) => (n ? finish('early') : n))).snapshot.result;
if (early?.status === 'completed') is<number | string>()(early.output);

// Stored runs
const { open } = useChain(served, {
  services: { url: '/' },
  store: memoryStore(),
  onUnmount: 'detach',
});
void open('id', { retry: true });
is<Promise<Run<number, { seen: number }> | undefined>>()(useChain(count).open('id'));
// @ts-expect-error The id is required.
void open();
// @ts-expect-error The data is in the store.
void useChain(count).open('id', { data: { seen: 1 } });
// @ts-expect-error The URL is text.
void open('id', { services: { url: 1 } });

// useRun
const view = useRun(start('text'));
is<{ seen: number }>()(view.data);
if (view.result?.status === 'completed') is<number>()(view.result.output);
is<{ seen: number } | undefined>()(useRun(run).data);
// @ts-expect-error A chain is not a run.
useRun(count);

// In a user's own annotations
const options: UseChainOptions<typeof count> = { autoStart: { input: 'text' } };
export const controls: ChainControls<typeof count> = useChain(count, options);
declare const annotated: Chain<string, number>;
is<Run<number, Record<never, never>>>()(useChain(annotated).start('text'));

// useMachine
const [state, send] = useMachine(count.toMachine(), { input: 'text' });
if (state.output?.status === 'completed') is<number>()(state.output.output);
send({ type: 'cancel', reason: 'late' });
// @ts-expect-error There is no such event.
send({ type: 'stop' });
// @ts-expect-error The input is text.
useMachine(count.toMachine(), { input: 1 });
