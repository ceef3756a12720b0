/** From a file as it was saved to the text that the parser reads, with lines and columns intact. */

import { encodingOf, positionAfter } from '../text/text-file.js';
import { figure, MAX_SIZE } from './problems/limits.js';
import type { Problems } from './problems/problems.js';

function decode(bytes: Uint8Array, problems: Problems): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'UTF-32') {
    problems.stop(positionAfter(''), [], 'This is UTF-32, or not text. Save the file as UTF-8.');
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const [sound = ''] = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1);
    const message = `This character is not valid ${encoding}. Save the file as UTF-8.`;
    return problems.stop(positionAfter(sound), [], message);
  }
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
const STRING_OR_LAST_COMMA = /"(?:[^"\\\n]|\\.)*"?|,(?=\s*[\]}])/g;

const blank = (match: string): string => (match[0] === '"' ? match : match.replace(/./g, ' '));

/** YAML reads JSON, but not its comments. They are blanked only if what remains is JSON. */
function withoutJsonComments(text: string): string {
  if (!/^\s*[{/]/.test(text)) return text;
  const bare = text.replace(STRING_OR_COMMENT, blank);
  if (bare === text) return text;
  try {
    JSON.parse(bare.replace(STRING_OR_LAST_COMMA, blank));
    return bare;
  } catch {
    return text;
  }
}

export function toText(given: string | Uint8Array, problems: Problems): string {
  if (given.length > MAX_SIZE) {
    const unit = typeof given === 'string' ? 'characters' : 'bytes';
    const message = `The document has ${figure(given.length)} ${unit}, and the limit is ${figure(MAX_SIZE)}. Split it, or pass large values as input.`;
    problems.stop(undefined, [], message);
  }
  const decoded = typeof given === 'string' ? given : decode(given, problems);
  const text = decoded.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
  if (text.includes('\0')) {
    const message =
      'The text has a NUL character. If it is a UTF-16 file that was read as UTF-8, pass its bytes instead.';
    problems.stop(positionAfter(text.slice(0, text.indexOf('\0'))), [], message);
  }
  if (text.trimStart().startsWith('```')) {
    const message = 'This is a Markdown code fence. Remove it, and the one at the end.';
    problems.stop(positionAfter(text.slice(0, text.indexOf('```'))), [], message);
  }
  return withoutJsonComments(text);
}
