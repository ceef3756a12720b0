import {
  capital,
  DefinitionError,
  findBlock,
  list,
  quote,
  type Body,
  type Breakpoint,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';

export const breakpoints = is.rule<unknown[]>(
  'a list of paths, or of { path, at: "after" }',
  Array.isArray,
);

const BREAKPOINT = { path: is.name, at: is.oneOf('before', 'after') };

/** A path that names no block would never be met, so it is refused. */
export function toBreakpoints(body: Body, given: unknown, subject: string): Breakpoint[] {
  return is.checkValue(breakpoints, given, subject, '"breakpoints"').map((each) => {
    const full = is.isObject(each) ? each : { path: each };
    const { path: written, at } = is.checkOptions(BREAKPOINT, full, subject, 'breakpoints');
    const path = is.checkValue(is.name, written, subject, 'the path of a breakpoint');
    if (findBlock(body, path, true)) return at === 'after' ? { path, at } : path;
    throw new DefinitionError(
      `${capital(subject)} has a breakpoint at ${quote(path)}, which names no block. Write a path such as "block/arm/step", starting from ${list(
        body.blocks.map(({ segment }) => segment),
        'or',
      )}.`,
    );
  });
}
