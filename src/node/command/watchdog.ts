import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/**
 * Each line of its input lists the process groups to end, and an empty line calls it off. The input
 * closes when this process dies, however that happens. Only numbers reach the script.
 */
const SCRIPT = `
groups=
while read -r line; do groups=$line; done
send() {
  left=
  for group in $groups; do kill -s "$1" -- "-$group" && left="$left $group"; done
  groups=$left
}
send TERM
send CONT
seconds=$1
while [ -n "$groups" ] && [ "$seconds" -gt 0 ]; do
  sleep 1
  seconds=$((seconds - 1))
  send 0
done
send KILL
`;

/**
 * Ends a command's processes if this one dies first. A handler could not do it: none runs on SIGKILL,
 * and one for SIGINT or SIGTERM would change how the host program answers those.
 */
export interface Watchdog {
  watch(groups: Iterable<number>): void;
  dismiss(): void;
}

/** `undefined` where there is no shell to run it. */
export function startWatchdog(killAfter: number): Watchdog | undefined {
  try {
    const seconds = String(Math.ceil(killAfter / 1000));
    const shell = spawn('/bin/sh', ['-c', SCRIPT, 'stepchart-watchdog', seconds], {
      detached: true,
      cwd: '/',
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    shell.on('error', () => undefined).unref();
    if (shell.pid === undefined) return undefined;
    const input = (shell.stdin as Socket).on('error', () => undefined).unref();
    return {
      watch: (groups) => void input.write(`${[...groups].join(' ')}\n`),
      dismiss: () => void input.end('\n'),
    };
  } catch {
    return undefined;
  }
}
