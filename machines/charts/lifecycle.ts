/**
 * The lifecycle of a run: the one place that holds whether it is paused or cancelled, and so whether work
 * may start.
 *
 *                 pause              idle
 *     running ──────────▶ pausing ─────────▶ paused
 *        ▲  ▲               │  ▲──── step ────┘ │
 *        │  └─── resume ────┘                   │
 *        └────────────── resume ────────────────┘
 *
 *     running, pausing, paused ── cancel ─▶ cancelling
 *
 * A state's tags are the kinds of work that may start in it. While cancelling that is all of them, since
 * work has to start to find that its scope has stopped, and to end its state in the usual way.
 */

import { assign, createActor, emit, initialTransition, setup } from 'xstate';
import type { Actor, AnyActorRef, SnapshotFrom } from 'xstate';
import type { Gate, Lifecycle, LifecycleEvent, LifecycleState, WorkKind } from '../runtime/gate.js';

const lifecycle = setup({
  types: {
    context: {} as { stepping: boolean },
    events: {} as LifecycleEvent,
    tags: {} as WorkKind,
  },
  guards: {
    interrupts: ({ event }) => event.type === 'pause' && event.interrupt,
    isStepping: ({ context }) => context.stepping,
    hasNoStepComing: ({ context, event }) =>
      event.type === 'idle' && !(context.stepping && event.workIsComing),
  },
  actions: {
    releaseHeld: emit({ type: 'releaseHeld' }),
    interruptRunning: emit({ type: 'interruptRunning' }),
    beginStep: assign({ stepping: true }),
    endStep: assign({ stepping: false }),
  },
}).createMachine({
  id: 'lifecycle',
  context: { stepping: false },
  initial: 'running',
  states: {
    running: {
      tags: ['attempt', 'decision', 'unwinding'],
      entry: ['releaseHeld'],
      on: {
        pause: [
          { guard: 'interrupts', target: 'pausing', actions: ['interruptRunning'] },
          { target: 'pausing' },
        ],
        cancel: [{ target: 'cancelling' }],
      },
    },
    pausing: {
      tags: ['decision', 'unwinding'],
      exit: ['endStep'],
      on: {
        pause: [
          { guard: 'interrupts', actions: ['endStep', 'interruptRunning'] },
          { guard: 'isStepping', actions: ['endStep'] },
        ],
        stepTaken: [{ actions: ['endStep'] }],
        idle: [{ guard: 'hasNoStepComing', target: 'paused' }],
        resume: [{ target: 'running' }],
        cancel: [{ target: 'cancelling' }],
      },
    },
    paused: {
      tags: ['unwinding'],
      on: {
        step: [{ target: 'pausing', actions: ['beginStep'] }],
        resume: [{ target: 'running' }],
        cancel: [{ target: 'cancelling' }],
      },
    },
    cancelling: {
      tags: ['attempt', 'decision', 'unwinding'],
      entry: ['releaseHeld'],
    },
  },
});

type Snapshot = SnapshotFrom<typeof lifecycle>;

let initial: Snapshot | undefined;

/** The chart's actor is made at the first command that applies, so that a run which gets none pays nothing. */
export class LifecycleActor implements Lifecycle {
  readonly #gate: Gate;
  readonly #run: { readonly actor: AnyActorRef | undefined };
  #actor: Actor<typeof lifecycle> | undefined;

  /** It becomes a child of the run's actor, where inspectors see it. */
  constructor(gate: Gate, run: { readonly actor: AnyActorRef | undefined }) {
    this.#gate = gate;
    this.#run = run;
  }

  get #snapshot(): Snapshot {
    return this.#actor?.getSnapshot() ?? (initial ??= initialTransition(lifecycle)[0]);
  }

  get state(): LifecycleState {
    return this.#snapshot.value;
  }

  get isStepping(): boolean {
    return this.#snapshot.context.stepping;
  }

  starts(work: WorkKind): boolean {
    return this.#snapshot.hasTag(work);
  }

  can(event: LifecycleEvent): boolean {
    return this.#snapshot.status === 'active' && this.#snapshot.can(event);
  }

  send(event: LifecycleEvent): void {
    if (this.can(event)) (this.#actor ?? this.#start()).send(event);
  }

  /** XState lets only a parent call `stop()` on a child, and this one is in none of its parent's states. */
  stop(): void {
    this.#actor?.send({ type: 'xstate.stop' } as never);
  }

  #start(): Actor<typeof lifecycle> {
    const actor = createActor(lifecycle, { id: '$lifecycle', parent: this.#run.actor });
    this.#actor = actor;
    actor.start();
    actor.on('releaseHeld', () => this.#gate.releaseHeld());
    actor.on('interruptRunning', () => this.#gate.interruptRunning());
    return actor;
  }
}
