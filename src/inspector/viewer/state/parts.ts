import type { Scene } from './scene.js';
import type { Session } from './session.js';
import type { Watched } from './watched.js';

/** What each pane is drawn from. */
export interface Parts {
  readonly session: Session;
  readonly watched: Watched;
  readonly scene: Scene;
}
