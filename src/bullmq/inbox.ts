import type { LiveRun } from '../../machines/port.js';
import { liveRunOf, serializerOf, type Run } from '../core/index.js';
import type { Command, CommandJob, Reply } from './jobs.js';
import type { Queues } from './queues.js';
import { wasApplied } from './receipt.js';

/** The commands for one run, as the worker that drives it sees them. */
export class Inbox {
  readonly #queues: Queues;
  readonly #id: string;
  readonly #pending: CommandJob[] = [];
  readonly #seen = new Set<string>();
  #lines = 0;

  constructor(queues: Queues, id: string) {
    this.#queues = queues;
    this.#id = id;
  }

  get isEmpty(): boolean {
    return this.#pending.length === 0;
  }

  /** Commands are served in order, so all before one that has its reply have theirs. */
  async fetch(): Promise<void> {
    const lines = await this.#queues.inbox(this.#id, this.#lines);
    const fresh: CommandJob[] = [];
    for (const id of [...new Set(lines)].filter((line) => !this.#seen.has(line)).reverse()) {
      const commandJob = await this.#queues.commands.getJob(id);
      if (commandJob?.data.reply) break;
      if (commandJob) fresh.unshift(commandJob);
    }
    for (const line of lines) this.#seen.add(line);
    this.#lines += lines.length;
    this.#pending.push(...fresh);
  }

  /** Gives the run its first command before it returns. Rejects if the store or the queue does. */
  async serve(run: Run): Promise<void> {
    const live = liveRunOf(run) as LiveRun;
    // Senders tell from the store what became of commands for a run that has ended.
    for (let next; (next = this.#pending[0]) && !live.isDecided && !live.result;) {
      const reply = wasApplied(live.journal.receipt, next.id)
        ? {}
        : await applyCommand(run, live, next);
      // Also for a refusal: a worker that has lost the run must not reply for it.
      await live.journal.saver?.saved();
      if (!reply) return;
      await next.updateData({ ...next.data, reply });
      this.#pending.shift();
      await this.#queues.publishChange(this.#id);
    }
  }
}

/** Gives no reply if the run was let go of before it had decided. */
async function applyCommand(
  run: Run,
  live: LiveRun,
  { id, data }: CommandJob,
): Promise<Reply | undefined> {
  const { journal } = live;
  const serializer = serializerOf(live.definition);
  const read = (text: string): unknown =>
    (serializer.revive(JSON.parse(text) as []) as unknown[])[0];
  const command = data.command as Command;
  const accept = (): void => journal.recordReceipt(id, true);
  try {
    if (command.type === 'answer') {
      // A schema may take its time, and the run may save at any moment.
      await live.answer(command.wait, read(command.value), accept);
    } else if (command.type === 'cancel') run.cancel(read(command.reason));
    else if (command.type === 'pause') run.pause({ interrupt: command.interrupt });
    else run.resume();
    if (!wasApplied(journal.receipt, id)) accept();
    return {};
  } catch (error) {
    if (live.result) return undefined;
    journal.recordReceipt(id, false);
    return { refused: serializer.stringify([serializer.orText(error)]) };
  }
}
