import type { RunEvent } from '../../machines/port.js';

/** The events that the actor of a chain takes. One that does not apply is ignored, as on a run. */
export type ChainCommand =
  | { type: 'pause'; interrupt?: boolean }
  | { type: 'resume' }
  | { type: 'step' }
  | { type: 'cancel'; reason?: unknown }
  | { type: 'answer'; path: string; value?: unknown };

/** What `actor.on` hears: the run's events, and each answer that the run refuses. */
export type ChainEmitted =
  | RunEvent
  | { readonly type: 'command.refused'; readonly event: ChainCommand; readonly error: Error };

/** What the actor sends to itself. */
export const CHANGED = { type: 'stepchart.changed' } as const;
export const ENDED = { type: 'stepchart.ended' } as const;
