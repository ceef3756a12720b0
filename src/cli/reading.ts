/** `stepchart check` and `stepchart graph`, which load a chain and run none of its steps. */

import { quote } from '../../machines/port.js';
import type { AnyChain } from '../core/index.js';
import { toDot, toMermaid } from '../diagram/index.js';
import { spellControls } from '../node/terminal/text.js';
import type { Request } from './arguments.js';
import { EXIT } from './exit-codes.js';
import { toJson } from './json.js';
import { load } from './load.js';
import type { Streams } from './streams.js';

export async function checkChain(request: Request, streams: Streams): Promise<number> {
  const { name } = await load(request);
  const exitCode = EXIT.completed;
  await streams.print(
    streams.json
      ? toJson({ status: 'valid', exitCode, chain: name }, streams.indent)
      : spellControls(`${request.file}: chain ${quote(name)} is valid.`),
  );
  return exitCode;
}

export async function drawChain(request: Request, streams: Streams): Promise<number> {
  const { chain } = await load(request);
  const draw = request.format === 'dot' ? toDot : toMermaid;
  await streams.print(spellControls(draw(chain as unknown as AnyChain).trimEnd()));
  return EXIT.completed;
}
