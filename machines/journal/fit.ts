/** Whether a chain still has every recorded block where it stood. */

import { changed } from '../model/changed.js';
import { findPlace } from '../model/lookup.js';
import type { Body } from '../model/tree.js';
import { quote, show } from '../model/wording.js';
import { FACT_PAGES, type Entered, type Kept, type Note } from './entries.js';
import type { Page } from './page.js';

const DIFFERENCES_IN_MESSAGE = 5;

const showVersion = (version: unknown): string => (version === undefined ? 'none' : show(version));

/** The latest word on what the block at a page is. A page that is no block's has none. */
export function standingOf(page: Page): Note | Kept | Entered | undefined {
  return page.entries.findLast(
    (entry) => entry.kind === 'note' || entry.kind === 'kept' || entry.kind === 'entered',
  );
}

/** `page` is that of the body. What a `dynamic` block built is checked once it has been built again. */
export function checkFit(body: Body, page: Page, chain: string): void {
  const differences = new Set<string>();
  const skip = page.path === '' ? 0 : page.path.length + 1;
  const visit = (at: Page): void => {
    const was = at === page ? undefined : standingOf(at);
    const now = was && findPlace(body, at.path.slice(skip));
    const name = quote(at.path.replace(/\[\d+\]/g, '[…]'));
    if (was && !now) return void differences.add(`${name} is gone`);
    if (was && now && now.block.kind.name !== was.block) {
      return void differences.add(`${name} was a ${was.block} and is now a ${now.block.kind.name}`);
    }
    if (was && now && now.position !== was.position) {
      differences.add(
        `${name} was block ${was.position + 1} of its body and is now block ${now.position + 1}`,
      );
    }
    // The version of the run's own chain is in the head.
    const header = at.parent?.parent && now?.body.header;
    if (was && header && header.version !== was.version) {
      const [before, after] = [was, header].map(({ version }) => showVersion(version));
      differences.add(
        `the version of chain ${quote(header.name)} in it was ${before} and is now ${after}`,
      );
    }
    if (now?.block.kind.builds) return;
    for (const child of at.children?.values() ?? []) {
      // Beside the built chain's blocks lie those of the dynamic block's own fallback.
      if (at !== page || child.key !== 'fallback' || standingOf(child)) visit(child);
    }
  };
  visit(page);
  for (const { again, builders, target } of page.children
    ?.get(FACT_PAGES.failedUndo)
    ?.all('failedUndo') ?? []) {
    const block = findPlace(body, (builders[0] ?? target).path)?.block;
    const isThere = builders.length > 0 ? block?.kind.builds === true : block?.policy.undo;
    if (again && !isThere)
      differences.add(
        `the undo of ${quote(target.path)}, which failed and has to run again, is gone`,
      );
  }
  if (differences.size === 0) return;
  const shown = [...differences].slice(0, DIFFERENCES_IN_MESSAGE);
  if (differences.size > shown.length) shown.push(`and ${differences.size - shown.length} more`);
  throw changed(chain, shown.join('; '));
}
