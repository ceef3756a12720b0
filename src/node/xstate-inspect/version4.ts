/** Charts, states and events in the shapes of XState 4, each as the JSON text that the protocol carries. */

import type { AnyEventObject, AnyMachineSnapshot, AnyStateMachine } from 'xstate';
import type { Named, State, Transition } from '../../../machines/port.js';
import type { Masks } from '../../inspector/protocol/masks.js';
import { preview } from '../../inspector/protocol/preview.js';

/** Version 4 calls an event with its envelope an SCXML event. */
export interface Envelope {
  readonly name: string;
  readonly data: object;
  readonly $$type: 'scxml';
  readonly type: 'external';
}

/** Version 4 has no parameters, and its viewers show a name alone. */
const nameOf = (named: Named): string =>
  typeof named === 'string' ? named : `${named.type} ${JSON.stringify(named.params)}`;

const transitionOf = ({ target, guard, actions }: Transition): object => ({
  target,
  cond: guard && nameOf(guard),
  actions: actions?.map(nameOf),
});

type Commands = { readonly on?: Record<string, Transition | Transition[]> };

function stateOf({ entry, invoke, always, states, on, ...same }: State & Commands): object {
  return {
    ...same,
    entry: entry?.map(nameOf),
    invoke: invoke && { id: invoke.id, src: invoke.src, onDone: invoke.onDone.map(transitionOf) },
    on:
      on &&
      Object.fromEntries(
        Object.entries(on).map(([type, each]) => [type, [each].flat().map(transitionOf)]),
      ),
    always: always?.map(transitionOf),
    states:
      states &&
      Object.fromEntries(Object.entries(states).map(([key, state]) => [key, stateOf(state)])),
  };
}

/** One chart serves every item of a `forEach`, and every run. */
const charts = new WeakMap<AnyStateMachine, string>();

export function machineText(machine: AnyStateMachine): string {
  let text = charts.get(machine);
  if (text === undefined) {
    // The functions of the config, `context` and `output`, drop out. Without the flag, version 4 warns.
    const config = { ...stateOf(machine.config as State), predictableActionArguments: true };
    charts.set(machine, (text = JSON.stringify(config)));
  }
  return text;
}

function wrap(type: string, fields: object): Envelope {
  const name = type.replace(/^xstate\.done\.actor\./, 'done.invoke.');
  return { name, data: { ...fields, type: name }, $$type: 'scxml', type: 'external' };
}

/** Only commands carry a user's values, which leave as bounded previews. */
export function envelopeOf({ type, ...fields }: AnyEventObject, masks: Masks): Envelope {
  const isCommand = !type.startsWith('xstate.');
  return wrap(
    type,
    isCommand ? (preview(fields, masks) as object) : { data: fields.output as unknown },
  );
}

/** For an event whose values are previews already. Version 4 calls an actor's output `data`. */
export function envelopeWithValues({ type, output, ...fields }: AnyEventObject): Envelope {
  return wrap(type, { data: output as unknown, ...fields, actorId: undefined });
}

/** A state of version 4 has no output and no error, so those of a chart that is done go in its context. */
export function withEnding(snapshot: AnyMachineSnapshot): AnyMachineSnapshot {
  const { context, output, error } = snapshot as Record<'context' | 'output' | 'error', unknown>;
  return { ...snapshot, context: { ...(context as object), output, error } };
}

export function stateText(
  { value, context, tags, status }: AnyMachineSnapshot,
  cause: Envelope,
  sessionId: string,
): string {
  return JSON.stringify({
    value: value as unknown,
    context: context as unknown,
    event: cause.data,
    _event: cause,
    _sessionid: sessionId,
    tags: [...tags],
    done: status === 'done',
    actions: [],
    activities: {},
    children: {},
    events: [],
    meta: {},
    transitions: [],
  });
}
