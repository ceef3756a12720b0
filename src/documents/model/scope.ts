import type { AnyChain } from '../../core/index.js';
import type { Path } from '../problems/error.js';
import type { Problems, Spot } from '../problems/problems.js';
import type { Registry } from './registry.js';

/** What the parts of one chain share while it is being loaded. */
export interface Scope {
  readonly problems: Problems;
  readonly registry: Registry;
  /** The names of its blocks, those of inline bodies too. */
  readonly names: Set<string>;
  /** The names that its expressions read in `results`. */
  readonly reads: { name: string; path: Path; spot: Spot }[];
  /** Loads a chain that is written inside it. */
  nested(document: object, path: Path): AnyChain | undefined;
  /** Loads a document that a `dynamic` block has made. */
  loadLater(document: unknown, source: string): AnyChain;
}
