import { spawnSync, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { livingProcesses } from './process-table.js';
import { startWatchdog, type Watchdog } from './watchdog.js';

/** Everywhere else a command leads a process group of its own, which can be signalled as one. */
export const HAS_GROUPS = process.platform !== 'win32';

const FIRST_POLL = 5;
const LONGEST_POLL = 100;
/** A process that waits for a device does not die even of SIGKILL. */
const WAIT_FOR_KILL = 1000;

const unfinished = new Set<ProcessTree>();

function abandonAll(): void {
  for (const tree of unfinished) tree.abandon();
}

/** A program and all that it starts. Time here is real time, whatever the run's clock says. */
export class ProcessTree {
  readonly #child: ChildProcess;
  readonly #killAfter: number;
  readonly #watchdog: Watchdog | undefined;
  /** The program's own group, and those that its descendants have made. */
  #groups: Set<number>;

  constructor(child: ChildProcess, pid: number, killAfter: number) {
    this.#child = child;
    this.#killAfter = killAfter;
    this.#groups = new Set([pid]);
    this.#watchdog = HAS_GROUPS ? startWatchdog(killAfter) : undefined;
    this.#watchdog?.watch(this.#groups);
    if (unfinished.size === 0) process.on('exit', abandonAll);
    unfinished.add(this);
  }

  /** Asks whatever still runs to end, kills it if it does not, and resolves when it is gone. */
  async end(): Promise<void> {
    if (HAS_GROUPS && this.#findGroups()) {
      // A stopped process takes no notice of SIGTERM until it goes on.
      this.#send('SIGTERM', 'SIGCONT');
      if (await this.#isAliveAfter(this.#killAfter)) {
        this.#send('SIGKILL');
        await this.#isAliveAfter(WAIT_FOR_KILL);
      }
    }
    if (!HAS_GROUPS) this.#killOnWindows();
    this.#watchdog?.dismiss();
    unfinished.delete(this);
    if (unfinished.size === 0) process.off('exit', abandonAll);
  }

  /** This process is exiting, and cannot wait. */
  abandon(): void {
    if (!HAS_GROUPS) this.#killOnWindows();
    else if (this.#findGroups() && !this.#watchdog) this.#send('SIGKILL');
  }

  async #isAliveAfter(ms: number): Promise<boolean> {
    const deadline = performance.now() + ms;
    for (let poll = FIRST_POLL; this.#findGroups(); poll = Math.min(2 * poll, LONGEST_POLL)) {
      const left = deadline - performance.now();
      if (left <= 0) return true;
      await sleep(Math.min(poll, left));
    }
    return false;
  }

  /** Brings the groups up to date, and says whether anything in them still runs. */
  #findGroups(): boolean {
    let groups = new Set([...this.#groups].filter((group) => signalGroup(group, 0)));
    const processes = groups.size > 0 ? livingProcesses() : undefined;
    if (processes) {
      // The loop also meets what is added to the set.
      const members = new Set(processes.filter(({ group }) => groups.has(group)));
      for (const { pid } of members) {
        for (const other of processes) if (other.parent === pid) members.add(other);
      }
      groups = new Set([...members].map(({ group }) => group).filter((group) => group > 1));
    }
    this.#groups = groups;
    this.#watchdog?.watch(groups);
    return groups.size > 0;
  }

  #send(...signals: NodeJS.Signals[]): void {
    for (const signal of signals) for (const group of this.#groups) signalGroup(group, signal);
  }

  #killOnWindows(): void {
    const { pid, exitCode, signalCode } = this.#child;
    if (exitCode !== null || signalCode !== null) return;
    spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
  }
}

/** False if the group is gone, or is not ours to signal. */
function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}
