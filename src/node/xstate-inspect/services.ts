/** The charts that are running, which `@xstate/inspect` calls services, and who is told of them. */

import {
  isMachineSnapshot,
  type Actor,
  type AnyActorRef,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type InspectionEvent,
} from 'xstate';
import type { RunState } from '../../../machines/port.js';
import type { Run } from '../../core/index.js';
import type { Masks } from '../../inspector/masks.js';
import type { Peer } from '../guarded-server.js';
import { envelopeOf, machineText, stateText, type Envelope } from './version4.js';

type Heard = Extract<InspectionEvent, { type: '@xstate.event' | '@xstate.snapshot' }>;
type Inspected = Heard['actorRef'];

const INIT = { type: 'xstate.init' };

interface Service {
  readonly sessionId: string;
  readonly id: string;
  readonly parent: string | undefined;
  readonly run: Run;
  readonly actor: Actor<AnyStateMachine>;
  /** The event that led to its present state. */
  cause: Envelope;
}

function registration({ sessionId, id, parent, actor, cause }: Service): object {
  const machine = machineText(actor.logic);
  const state = stateText(actor.getSnapshot() as AnyMachineSnapshot, cause, sessionId);
  return { type: 'service.register', machine, state, sessionId, id, parent };
}

export class Services {
  readonly #masks: Masks;
  readonly #viewers = new Set<Peer>();
  /** By session id, parents before their children. */
  readonly #live = new Map<string, Service>();
  #sessions = 0;

  constructor(masks: Masks) {
    this.#masks = masks;
  }

  /** Tells a viewer of what is running now, and from then on of each change. */
  admit(viewer: Peer): void {
    this.#viewers.add(viewer);
    for (const service of this.#live.values()) viewer.send(JSON.stringify(registration(service)));
  }

  dismiss(viewer: Peer): void {
    this.#viewers.delete(viewer);
  }

  /** A command to a child chart is one to its run, as a pause is the whole run's. */
  runOf(sessionId: string): Run | undefined {
    return this.#live.get(sessionId)?.run;
  }

  /** Follows a run until the returned function is called. A fault here goes to the run's logger. */
  follow(run: Run, { settings, record }: RunState): () => void {
    const root = this.#register(run, run.actor, settings.chain, undefined);
    /** The service of each chart's actor; for any other actor, that of the chart above it. */
    const nearest = new WeakMap<Inspected, Service>([[run.actor, root]]);

    /** An actor's first event comes from its parent. One that began earlier goes under the root. */
    const meet = (heard: Heard): Service => {
      const { event } = heard;
      const actorRef = heard.actorRef as AnyActorRef;
      const parent = 'sourceRef' in heard && event.type === INIT.type && heard.sourceRef;
      const above = (parent && nearest.get(parent)) || root;
      const isChart = isMachineSnapshot(actorRef.getSnapshot());
      const service = isChart ? this.#register(run, actorRef, actorRef.id, above) : above;
      nearest.set(actorRef, service);
      return service;
    };

    const subscription = run.actor.system.inspect((heard) => {
      if (heard.type !== '@xstate.event' && heard.type !== '@xstate.snapshot') return;
      try {
        const service = nearest.get(heard.actorRef) ?? meet(heard);
        if (service.actor === heard.actorRef) this.#report(service, heard);
      } catch (error) {
        record.listenerThrew(error);
      }
    });
    return () => {
      subscription.unsubscribe();
      const left = [...this.#live.values()].filter((service) => service.run === run);
      for (const service of left.reverse()) this.#stop(service);
    };
  }

  #register(run: Run, ref: AnyActorRef, id: string, above: Service | undefined): Service {
    const actor = ref as Actor<AnyStateMachine>;
    const service: Service = {
      // Two copies of XState, one imported and one required, give out the same session ids.
      sessionId: `x:${this.#sessions++}`,
      id,
      parent: above?.sessionId,
      run,
      actor,
      cause: envelopeOf(INIT, this.#masks),
    };
    this.#live.set(service.sessionId, service);
    this.#tell(() => registration(service));
    return service;
  }

  #report(service: Service, heard: Heard): void {
    const { sessionId } = service;
    if (!this.#live.has(sessionId)) return;
    const envelope = envelopeOf(heard.event, this.#masks);
    if (heard.type === '@xstate.event') {
      this.#tell(() => ({ type: 'service.event', event: JSON.stringify(envelope), sessionId }));
      return;
    }
    const snapshot = heard.snapshot as AnyMachineSnapshot;
    const state = (): string => stateText(snapshot, envelope, sessionId);
    service.cause = envelope;
    this.#tell(() => ({ type: 'service.state', state: state(), sessionId }));
    if (snapshot.status !== 'active') this.#stop(service);
  }

  #stop({ sessionId }: Service): void {
    this.#live.delete(sessionId);
    this.#tell(() => ({ type: 'service.stop', sessionId }));
  }

  /** Builds no message while nobody listens. */
  #tell(message: () => object): void {
    if (this.#viewers.size === 0) return;
    const text = JSON.stringify(message());
    for (const viewer of this.#viewers) viewer.send(text);
  }
}
