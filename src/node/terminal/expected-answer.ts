import { findBlock, type Body, type WaitBlock } from '../../../machines/port.js';
import { hintsFor } from '../../inspector/feed/answer-hints.js';

/** What an answer looks like, where the wait's schema tells: its few choices, or a blank one. */
export function expectedAnswer(body: Body, path: string): string | undefined {
  const block = findBlock(body, path);
  if (block?.kind.waitsFor !== 'answer') return undefined;
  const { choices, template } = hintsFor((block as WaitBlock).schema);
  if (choices) return choices.join(' or ');
  if (template === '""') return 'text';
  return template === '0' ? 'a number' : template === 'null' ? undefined : template;
}
