import type { AnyStateMachine } from 'xstate';
import { DefinitionError, quote } from '../../../machines/port.js';

/**
 * Makes `provide` refuse an actor that the chart does not have, on this machine and on those that it
 * returns. XState would ignore it, and a test that meant to replace a step would call the real one.
 * Unknown guards, actions and delays pass: none of them can be taken to stand in for a step.
 */
export function refuseUnknownActors(machine: AnyStateMachine, chain: string): AnyStateMachine {
  const provide = machine.provide.bind(machine);
  const checked: AnyStateMachine['provide'] = (given) => {
    for (const [name, actor] of Object.entries(given.actors ?? {})) {
      // A step may be named like an actor of the chart, whose job no machine or `fromPromise` can do.
      if (!actor || (Object.hasOwn(machine.implementations.actors, name) && !('config' in actor)))
        continue;
      throw new DefinitionError(
        `The machine of chain ${quote(chain)} has no actor ${quote(name)} for provide() to replace: steps are not named actors. Use mock(chain, { [path]: fn }) of "stepchart/testing", or pass a stand-in with toMachine({ services }).`,
      );
    }
    return refuseUnknownActors(provide(given), chain);
  };
  machine.provide = checked;
  return machine;
}
