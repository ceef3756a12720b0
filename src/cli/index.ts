#!/usr/bin/env node
/** The `stepchart` command. */

import { createRequire } from 'node:module';
import { messageOf } from '../../machines/port.js';
import { textOf } from '../node/terminal/text.js';
import { asksForJson, readArguments, type CommandName, type Request } from './arguments.js';
import { EXIT } from './exit-codes.js';
import { toJson } from './json.js';
import { listRuns } from './listing.js';
import { checkChain, drawChain } from './reading.js';
import { Refusal } from './refusal.js';
import { runChain } from './running.js';
import { Streams } from './streams.js';

const COMMANDS: Record<CommandName, (request: Request, streams: Streams) => Promise<number>> = {
  run: runChain,
  resume: runChain,
  runs: listRuns,
  check: checkChain,
  graph: drawChain,
};

const args = process.argv.slice(2);
const streams = new Streams(asksForJson(args));

async function runCommand(): Promise<number> {
  const request = readArguments(args);
  if ('command' in request) return COMMANDS[request.command](request, streams);
  const manifest = createRequire(import.meta.url)('stepchart/package.json') as { version: string };
  await streams.print('help' in request ? request.help : manifest.version);
  return EXIT.completed;
}

async function report(error: unknown): Promise<number> {
  const refused = error instanceof Refusal;
  const exitCode = refused ? EXIT.refused : EXIT.failed;
  const message = messageOf(error);
  streams.notify(message);
  if (!streams.json) return exitCode;
  const { problems } = (refused && error.cause ? error.cause : {}) as { problems?: unknown };
  const fields = { status: refused ? 'refused' : 'error', exitCode, message, problems };
  // If stdout is what failed, stderr has the message.
  await streams.print(toJson(fields, streams.indent)).catch(() => undefined);
  return exitCode;
}

// As in any Node program this is the end, and a stored run can be resumed. Only the telling differs.
process.on('uncaughtException', (thrown) => {
  const message = `An error was thrown outside any step, and nothing was unwound:\n${textOf(thrown)}`;
  void report(message).then((code) => streams.exit(code));
});

// This stands if the process runs out of work, which must not pass for a success.
process.exitCode = EXIT.failed;

void runCommand()
  .catch(report)
  .then((code) => streams.exit(code));
