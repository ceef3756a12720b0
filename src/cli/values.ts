/** The JSON that `--input` and `--answer` give: in the argument itself, or in the file after an `@`. */

import { buffer } from 'node:stream/consumers';
import { messageOf, quote, show } from '../../machines/port.js';
import { encodingOf, positionAfter } from '../text/text-file.js';
import { readBytes } from './files.js';
import { Refusal } from './refusal.js';

function decode(bytes: Uint8Array, subject: string): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal(`${subject} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  }
}

function placeOf(text: string, position: number): string {
  const { line, column } = positionAfter(text.slice(0, position));
  return `line ${line}, column ${column}`;
}

/** `JSON.parse` would quietly turn a long id into another number. */
function refuseRounding(text: string, subject: string): void {
  if (!/\d{16}/.test(text)) return;
  let quoted = false;
  for (const { 0: token, index } of text.matchAll(/\\.|"|-?\d[\d.eE+-]*/g)) {
    if (token === '"') quoted = !quoted;
    if (quoted || !/^-?\d{16,}$/.test(token) || String(Number(token)) === token) continue;
    throw new Refusal(
      `${subject} has ${token} at ${placeOf(text, index)}, which is too long for a number to hold exactly. Put it in double quotes.`,
    );
  }
}

function parse(text: string, subject: string, advice: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (text.trim() === '') throw new Refusal(`${subject} is empty. Give it JSON, such as {}.`);
    const reason = messageOf(error).replace(
      /(?: in JSON)? at position (\d+).*/,
      (_, position: string) => ` at ${placeOf(text, Number(position))}`,
    );
    throw new Refusal(`${subject} is not JSON: ${reason}. ${advice}`);
  }
  refuseRounding(text, subject);
  return value;
}

export async function readValue(given: string, option: string): Promise<unknown> {
  if (!given.startsWith('@')) {
    const advice = `Text needs double quotes, inside the shell's own: '"text"' or '{"key": 1}'. To read a file, put @ before its name.`;
    return parse(given, `${option} ${show(given)}`, advice);
  }
  const path = given.slice(1);
  const subject = path === '-' ? 'Standard input' : `The file ${quote(path)}`;
  const bytes = await (path === '-' ? buffer(process.stdin) : readBytes(path));
  const advice = 'JSON has double quotes, no comments, and no comma before a closing bracket.';
  return parse(decode(bytes, subject), subject, advice);
}
