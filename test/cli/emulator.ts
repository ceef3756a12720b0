import { Unicode11Addon } from '@xterm/addon-unicode11';
import xterm from '@xterm/headless';
import { expect } from 'vitest';
import { eventually } from './project.js';

/** A terminal's screen, as a person would read it. */
export function emulator(cols: number, rows: number, convertEol = false) {
  const terminal = new xterm.Terminal({ cols, rows, convertEol, allowProposedApi: true });
  terminal.loadAddon(new Unicode11Addon());
  terminal.unicode.activeVersion = '11';
  let raw = '';
  const titles: string[] = [];
  terminal.onTitleChange((title) => titles.push(title));

  /** With all that has scrolled away. A line that the terminal had to wrap counts as two. */
  function text() {
    const { active } = terminal.buffer;
    const lines = Array.from({ length: active.length }, (_, row) =>
      active.getLine(row)?.translateToString(true).trimEnd(),
    );
    return lines.join('\n').trimEnd();
  }

  return {
    terminal,
    titles,
    text,
    raw: () => raw,
    write: (data: string) => void ((raw += data), terminal.write(data)),
    shows: (wanted: string | RegExp) => eventually(() => expect(text()).toMatch(wanted)),
  };
}
