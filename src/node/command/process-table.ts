import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
}

/**
 * The processes that still run, or `undefined` where they cannot be listed. It is synchronous because
 * it is also asked while this process exits.
 */
export function livingProcesses(): Process[] | undefined {
  return (existsSync('/proc/self/stat') ? fromProc() : fromPs())
    ?.map((row) => row.trim().split(/\s+/))
    .filter(([, state]) => state !== undefined && !state.startsWith('Z'))
    .map(([pid, , parent, group]) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
    }));
}

function fromProc(): string[] {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        // The program's name stands in brackets, and may hold anything.
        return readFileSync(`/proc/${pid}/stat`, 'latin1').replace(/\([^]*\)/, '');
      } catch {
        return [];
      }
    });
}

function fromPs(): string[] | undefined {
  const columns = ['pid=', 'stat=', 'ppid=', 'pgid='].flatMap((column) => ['-o', column]);
  const { status, stdout } = spawnSync('ps', ['-A', ...columns], { encoding: 'utf8' });
  return status === 0 ? stdout.split('\n') : undefined;
}
