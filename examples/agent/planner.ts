import type { StepContext } from 'stepchart';
import type { Action, Memory } from './tools.js';

/** Picks the next tool by rule. A real agent would ask a language model here. */
export function plan(memory: Memory, { emit }: StepContext): Memory {
  const [next, thought] = decide(memory);
  emit(thought);
  return { ...memory, next };
}

function decide({ files, hashes, decided }: Memory): [Action, thought: string] {
  if (!files) return [{ tool: 'list' }, 'Listing the folder.'];
  for (const file of files) {
    if (!hashes[file]) return [{ tool: 'hash', file }, `Reading ${file}.`];
    const copyOf = files.find((other) => hashes[other] === hashes[file]) ?? file;
    if (copyOf !== file && !decided[file]) {
      return [{ tool: 'remove', file }, `${file} is a copy of ${copyOf}.`];
    }
  }
  return [{ tool: 'done' }, 'Nothing is left to check.'];
}
