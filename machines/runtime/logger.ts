import type { LogLevel } from '../model/context.js';

/** pino's shape: fields first, then the message. `console` fits too. */
export type Logger = Readonly<
  Record<LogLevel, (fields: Record<string, unknown>, message: string) => unknown>
>;

export const LOG_LEVELS: readonly LogLevel[] = ['debug', 'info', 'warn', 'error'];

export function writeLine(
  logger: Logger,
  level: LogLevel,
  fields: Record<string, unknown>,
  message: string,
): void {
  try {
    logger[level](fields, message);
  } catch {
    // A broken logger must not harm the run, and there is nowhere left to report it.
  }
}
