import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Library } from './libraries.js';

export interface Child {
  /** A round of so many milliseconds, or the size of one among so many waiting runs. */
  measure(amount: number): Promise<number>;
  end(): Promise<unknown>;
}

/** LangChain traces to a hosted service if the environment tells it to, under either prefix. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^LANG(CHAIN|SMITH)_/.test(name)),
  ),
  LANGSMITH_TRACING: 'false',
  MASTRA_TELEMETRY_DISABLED: '1',
  NODE_ENV: 'production',
};

/** A process for each figure: no library pays for another's heap, and a filter changes no figure. */
export async function startChild({ name, module }: Library, column: string): Promise<Child> {
  const child = fork(new URL('child.ts', import.meta.url), [module.href, column], { env });
  const exited = once(child, 'exit');
  async function reply(): Promise<number> {
    const figure = await Promise.race([once(child, 'message'), exited.then(() => undefined)]);
    if (!figure) throw new Error(`${name} failed on "${column}". Its error is above.`);
    return figure[0] as number;
  }
  await reply();
  return {
    measure(amount) {
      child.send(amount);
      return reply();
    },
    end() {
      child.disconnect();
      return exited;
    },
  };
}
