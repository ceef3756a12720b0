import { chain, DefinitionError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { createActor, fromPromise, toPromise, type AnyStateMachine } from 'xstate';

const fake = fromPromise(async () => 'fake');
const order = chain<number>('order').step('charge', (sum) => sum * 2);
const resultOf = (machine: AnyStateMachine) =>
  toPromise(createActor(machine, { input: 21 }).start());

describe('provide() on the machine of a chain', () => {
  it.each([
    ['toMachine()', () => order.toMachine()],
    ['toMachine(options)', () => order.toMachine({ history: 5 })],
    ['a machine that provide() returned', () => order.toMachine().provide({}).provide({})],
  ])('refuses an actor named after a step, on %s', (_, make) => {
    const provide = () => make().provide({ actors: { charge: fake } });

    expect(provide).toThrow(DefinitionError);
    expect(provide).toThrow(/chain "order" has no actor "charge".*toMachine\(\{ services \}\)/);
  });

  it.each(['chrage', 'toString', '__proto__'])('names the unknown actor %s', (name) => {
    const machine = order.toMachine();
    const actors = { ...machine.implementations.actors, [name]: fake };

    expect(() => machine.provide({ actors })).toThrow(`has no actor "${name}"`);
  });

  it('refuses it also for a step that is named like an actor of the chart', () => {
    const machine = chain('c')
      .step('attempt', () => 1)
      .toMachine();

    expect(() => machine.provide({ actors: { attempt: fake } })).toThrow(
      /steps are not named actors/,
    );
  });

  it.each([
    {},
    { actors: {} },
    { actors: { charge: undefined } },
    { guards: { other: () => true }, actions: { other: () => {} }, delays: { other: 1 } },
  ])('takes %o, and the machine runs', async (given) => {
    expect(await resultOf(order.toMachine().provide(given))).toMatchObject({ output: 42 });
  });

  it('replaces an actor that the chart has, and leaves the first machine as it was', async () => {
    const machine = order.toMachine();
    const real = machine.implementations.actors.attempt as typeof fake;
    const start = vi.fn(real.start);
    const provided = machine.provide({ actors: { attempt: { ...real, start } } });

    await resultOf(machine);
    expect(start).not.toHaveBeenCalled();
    expect(await resultOf(provided)).toMatchObject({ output: 42 });
    expect(start).toHaveBeenCalledOnce();
  });

  it('has a way out in services', async () => {
    const served = chain<number>('order')
      .withServices<{ charge(sum: number): string }>()
      .step('charge', (sum, { services }) => services.charge(sum));
    const machine = served.toMachine({ services: { charge: (sum) => `pretended ${sum}` } });

    expect(await resultOf(machine)).toMatchObject({ output: 'pretended 21' });
  });
});
