import {
  AnswerError,
  findBlock,
  list,
  quote,
  RestoreError,
  show,
  type Body,
  type RunResult,
  type RunSnapshot,
  type WaitBlock,
} from '../../machines/port.js';
import {
  ENDED,
  is,
  open,
  peek,
  readRun,
  RUN,
  runSubject,
  serializerOf,
  type Store,
  type StoredRun,
} from '../core/index.js';
import { unlessAborted } from './change-listeners.js';
import { deliver, isLive } from './delivery.js';
import type { Command, CommandJob, Reply } from './jobs.js';
import type { Queues } from './queues.js';
import { wasApplied } from './receipt.js';

export interface WaitOptions {
  /** Ends the waiting, and nothing else: the run goes on, and a command that was sent still arrives. */
  signal?: AbortSignal;
}

/**
 * A run that workers drive. A command resolves once the run has taken it and that is stored, and waits for
 * a worker until then. One that does not apply is ignored, but an answer is refused.
 */
export interface RemoteRun<Output = unknown, Data = unknown> {
  readonly id: string;
  /** The run as it was last stored. */
  peek(this: void): Promise<RunSnapshot<Data>>;
  /** Waits for its end. Rejects with a `RestoreError` if there is no such run, or workers cannot open it. */
  result(
    this: void,
    options?: WaitOptions,
  ): Promise<Exclude<RunResult<Output, Data>, { status: 'detached' }>>;
  /** Is for the opening that is open when it is sent. Rejects with the reason if it is refused. */
  answer(this: void, idOrPath: string, value?: unknown, options?: WaitOptions): Promise<void>;
  pause(this: void, options?: WaitOptions & { interrupt?: boolean }): Promise<void>;
  resume(this: void, options?: WaitOptions): Promise<void>;
  cancel(this: void, reason?: unknown, options?: WaitOptions): Promise<void>;
}

/** During a deploy one worker may refuse a run that the next can open. */
const MAX_REFUSALS = 5;

const WAIT = { signal: RUN.signal };
const PAUSE = { ...WAIT, interrupt: is.flag };

export function remoteRun(queues: Queues, body: Body, id: string, closed: AbortSignal): RemoteRun {
  const { store, poll } = queues.settings;
  const chain = body.header?.name ?? '';
  const serializer = serializerOf(body);
  const check = <Of extends is.Shape>(shape: Of, given: unknown): is.Checked<Of> =>
    is.checkOptions(shape, given, runSubject(body));
  const signalsOf = ({ signal }: WaitOptions): AbortSignal[] =>
    signal ? [closed, signal] : [closed];

  /** A store that gives what has been read already, so that `open` has nothing to claim. */
  const readOnlyStore = (stored: StoredRun | undefined): { store: Store } => {
    const read = (): Promise<StoredRun | undefined> => Promise.resolve(stored);
    return { store: Object.assign(Object.create(store) as Store, { read, claim: read }) };
  };

  /** Looks until it finds. An outage is reported and waited out; what workers refuse is thrown. */
  function waitFor<Found>(
    options: WaitOptions,
    find: () => Promise<Found | undefined>,
  ): Promise<Found> {
    let refusedBefore: number | undefined;
    return queues.listeners.watch(id, poll, signalsOf(options), async () => {
      try {
        const found = await find();
        if (found !== undefined) return found;
        const job = await queues.jobOf(id);
        const { count = 0, message = '', code = 'CHAIN_CHANGED' } = job?.data.refusal ?? {};
        // The workers may have been replaced since, so only a new refusal counts.
        if (job && count > 0 && refusedBefore === undefined) await queues.wake(job);
        refusedBefore = Math.min(refusedBefore ?? count, count);
        if (count > refusedBefore && count >= MAX_REFUSALS) throw new RestoreError(message, code);
        return undefined;
      } catch (error) {
        if (error instanceof RestoreError) throw error;
        return queues.report(error);
      }
    });
  }

  function refusal(wait: string, { status, waiting }: RunSnapshot): AnswerError {
    const paths = waiting.map(({ path }) => path);
    let advice = 'None is open; to answer a wait before it first opens, give it "early: true".';
    if (paths.length > 0) advice = `Answer one that is open: ${list(paths, 'or')}.`;
    if (ENDED.includes(status)) advice = `The run has ended as ${status}.`;
    return new AnswerError(
      `The run ${quote(id)} of chain ${quote(chain)} has no open wait ${show(wait)}. ${advice}`,
    );
  }

  async function replyTo(commandJob: CommandJob): Promise<Reply | undefined> {
    const written = async (): Promise<Reply | undefined> =>
      (await queues.commands.getJob(commandJob.id))?.data.reply;
    const current = await queues.commands.getJob(commandJob.id);
    if (current?.data.reply) return current.data.reply;
    if (!current && isLive(await store.read(id))) {
      throw new RestoreError(
        `The queue no longer has the command for the run ${quote(id)}, or its reply. Peek at the run, and send it again if need be.`,
        'RUN_NOT_FOUND',
      );
    }
    if (await deliver(queues, commandJob)) return undefined;
    // The run has ended. If its receipt is of a later command, this one's reply was written before that.
    const stored = await store.read(id);
    const snapshot = await peek(body, id, readOnlyStore(stored));
    const { root } = readRun(body, stored?.chunks ?? [], `The stored run ${quote(id)}`);
    const { command } = commandJob.data;
    if (command?.type !== 'answer' || wasApplied(root.last('receipt'), commandJob.id)) return {};
    return (
      (await written()) ?? { refused: serializer.stringify([refusal(command.wait, snapshot)]) }
    );
  }

  async function send(options: WaitOptions, write: (now: RunSnapshot) => Command): Promise<void> {
    const commandJob = await unlessAborted(signalsOf(options), async () => {
      const now = await peek(body, id, { store });
      const command = write(now);
      return ENDED.includes(now.status) ? undefined : queues.addCommandJob({ id, chain }, command);
    });
    if (!commandJob) return;
    const { refused } = await waitFor(options, () => replyTo(commandJob));
    if (refused) throw (serializer.revive(JSON.parse(refused) as []) as unknown[])[0];
  }

  /** Names the opening, so that an answer which comes late cannot be taken for the next. */
  function toAnswer(wait: string, value: unknown, now: RunSnapshot): Command {
    const opening = now.waiting.find((each) => each.id === wait || each.path === wait);
    const early = (findBlock(body, wait) as WaitBlock | undefined)?.early;
    if (!opening && (!early || ENDED.includes(now.status))) throw refusal(wait, now);
    serializer.check(value, `the answer to ${quote(wait)} in chain ${quote(chain)}`);
    return { type: 'answer', wait: opening?.id ?? wait, value: serializer.stringify([value]) };
  }

  return {
    id,
    peek: () => peek(body, id, { store }),
    async result(options) {
      const ended = await waitFor(check(WAIT, options), async () => {
        const stored = await store.read(id);
        return stored?.chain === chain && isLive(stored) ? undefined : readOnlyStore(stored);
      });
      return (await open(body, id, ended)).result as ReturnType<RemoteRun['result']>;
    },
    async answer(wait, value, options) {
      is.checkValue(is.name, wait, runSubject(body), 'the wait to answer');
      await send(check(WAIT, options), (now) => toAnswer(wait, value, now));
    },
    async pause(given) {
      const { interrupt = false, ...options } = check(PAUSE, given);
      await send(options, () => ({ type: 'pause', interrupt }));
    },
    resume: async (options) => send(check(WAIT, options), () => ({ type: 'resume' })),
    async cancel(given, options) {
      const reason = serializer.stringify([serializer.orText(given)]);
      await send(check(WAIT, options), () => ({ type: 'cancel', reason }));
    },
  };
}
