/** The charts that are running, which `@xstate/inspect` calls services, and who is told of them. */

import type {
  Actor,
  AnyActorRef,
  AnyMachineSnapshot,
  AnyStateMachine,
  InspectionEvent,
} from 'xstate';
import { runIdOfChart, type LiveRun } from '../../../machines/port.js';
import type { Run } from '../../core/index.js';
import type { Masks } from '../../inspector/protocol/masks.js';
import { ShownValues } from '../../xstate/shown-values.js';
import type { Peer } from '../server/guarded-server.js';
import {
  envelopeOf,
  envelopeWithValues,
  machineText,
  stateText,
  withEnding,
  type Envelope,
} from './version4.js';

type Inspection = Extract<InspectionEvent, { type: '@xstate.event' | '@xstate.snapshot' }>;
type Inspected = Inspection['actorRef'];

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

/** A run may share its actor system with an app's machines and with other runs, and those are not shown. */
function isChartOf(run: Run, actor: AnyActorRef): boolean {
  const isLifecycle = actor._parent === run.actor && actor.id === '$lifecycle';
  return isLifecycle || runIdOfChart(actor) === run.id;
}

export class Services {
  readonly #masks: Masks;
  readonly #values: ShownValues | undefined;
  readonly #viewers = new Set<Peer>();
  /** By session id, parents before their children. */
  readonly #live = new Map<string, Service>();
  #sessions = 0;

  constructor(masks: Masks, showsValues: boolean) {
    this.#masks = masks;
    this.#values = showsValues ? new ShownValues(masks) : undefined;
  }

  /** Tells a viewer of what is running now, and from then on of each change. */
  addViewer(viewer: Peer): void {
    this.#viewers.add(viewer);
    for (const service of this.#live.values())
      viewer.send(JSON.stringify(this.#registration(service)));
  }

  removeViewer(viewer: Peer): void {
    this.#viewers.delete(viewer);
  }

  /** A command to a child chart is one to its run, as a pause is the whole run's. */
  runOf(sessionId: string): Run | undefined {
    return this.#live.get(sessionId)?.run;
  }

  /** Follows a run until the returned function is called. A fault here goes to the run's logger. */
  follow(run: Run, { settings, record }: LiveRun): () => void {
    const root = this.#register(run, run.actor, settings.chain, undefined);
    /** The service of each chart's actor; for any other actor, that of the chart above it. */
    const nearest = new WeakMap<Inspected, Service>([[run.actor, root]]);

    /** An actor's first event comes from its parent. One that began earlier goes under the root. */
    const serviceForNewActor = (inspection: Inspection): Service => {
      const { event } = inspection;
      const actorRef = inspection.actorRef as AnyActorRef;
      const parent = 'sourceRef' in inspection && event.type === INIT.type && inspection.sourceRef;
      const above = (parent && nearest.get(parent)) || root;
      const isChart = isChartOf(run, actorRef);
      const service = isChart ? this.#register(run, actorRef, actorRef.id, above) : above;
      nearest.set(actorRef, service);
      return service;
    };

    const subscription = run.actor.system.inspect((inspection) => {
      if (inspection.type !== '@xstate.event' && inspection.type !== '@xstate.snapshot') return;
      try {
        const service = nearest.get(inspection.actorRef) ?? serviceForNewActor(inspection);
        // It has to see the events of tasks too, though they are no services.
        const shown = this.#values?.inspection(inspection) ?? inspection;
        if (service.actor === inspection.actorRef) this.#report(service, shown);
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
    this.#broadcast(() => this.#registration(service));
    return service;
  }

  #registration({ sessionId, id, parent, actor, cause }: Service): object {
    const machine = machineText(actor.logic);
    const snapshot = actor.getSnapshot() as AnyMachineSnapshot;
    const state = this.#stateText(
      this.#values?.snapshot(actor, snapshot) ?? snapshot,
      cause,
      sessionId,
    );
    return { type: 'service.register', machine, state, sessionId, id, parent };
  }

  #stateText(snapshot: AnyMachineSnapshot, cause: Envelope, sessionId: string): string {
    return stateText(this.#values ? withEnding(snapshot) : snapshot, cause, sessionId);
  }

  #report(service: Service, inspection: Inspection): void {
    const { sessionId } = service;
    if (!this.#live.has(sessionId)) return;
    const { event } = inspection;
    const envelope = this.#values ? envelopeWithValues(event) : envelopeOf(event, this.#masks);
    if (inspection.type === '@xstate.event') {
      this.#broadcast(() => ({
        type: 'service.event',
        event: JSON.stringify(envelope),
        sessionId,
      }));
      return;
    }
    const snapshot = inspection.snapshot as AnyMachineSnapshot;
    const state = (): string => this.#stateText(snapshot, envelope, sessionId);
    service.cause = envelope;
    this.#broadcast(() => ({ type: 'service.state', state: state(), sessionId }));
    if (snapshot.status !== 'active') this.#stop(service);
  }

  #stop({ sessionId }: Service): void {
    this.#live.delete(sessionId);
    this.#broadcast(() => ({ type: 'service.stop', sessionId }));
  }

  /** Builds no message while nobody listens. */
  #broadcast(message: () => object): void {
    if (this.#viewers.size === 0) return;
    const text = JSON.stringify(message());
    for (const viewer of this.#viewers) viewer.send(text);
  }
}
