import { pino } from 'pino';

/** A real pino logger, and the lines that it has written. */
export function logged() {
  const lines = [];
  const logger = pino(
    { level: 'debug', formatters: { level: (level) => ({ level }) } },
    { write: (line) => lines.push(JSON.parse(line)) },
  );
  return { lines, logger };
}
