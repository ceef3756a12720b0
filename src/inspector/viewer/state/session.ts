import type { Breakpoint, Message, RunRow, Update } from '../../protocol/messages.js';
import type { Command, Request } from '../../protocol/requests.js';
import { hasEnded } from '../../recording/moment.js';
import { Choices, Watched } from './watched.js';

export type Theme = 'light' | 'dark';
export type Link = 'connecting' | 'open' | 'lost' | 'closed';

/** In UTF-8. It leaves room below the size at which the server drops the connection. */
const LONGEST_COMMAND = 200_000;
const NOT_CONNECTED = 'The inspector is not connected to its program.';

/** All that the viewer knows, and its end of the protocol. Components read it and draw. */
export class Session {
  link: Link = 'connecting';
  theme: Theme | undefined;
  rows: readonly RunRow[] = [];
  /** The run that is wanted, which `watched` becomes once it has arrived. */
  key: number | undefined;
  watched: Watched | undefined;
  /** Why the latest command without a form of its own was refused. */
  notice: string | undefined;
  onChange: (() => void) | undefined;
  #send: ((request: Request) => void) | undefined;
  #chosenByHand = false;
  #commands = 0;
  readonly #replies = new Map<number, (refusal: string | undefined) => void>();

  constructor(theme?: Theme) {
    this.theme = theme;
  }

  /** Whether commands can reach the run on show. */
  get canControl(): boolean {
    const { link, watched, key } = this;
    return link === 'open' && watched !== undefined && watched.key === key && !watched.hasEnded;
  }

  /** Makes a change, and has it drawn. */
  change(work: () => void): void {
    work();
    this.onChange?.();
  }

  connected(send: (request: Request) => void): void {
    this.#send = send;
    this.change(() => (this.link = 'open'));
    if (this.key !== undefined) send({ type: 'watch', key: this.key });
  }

  disconnected(link: 'lost' | 'closed'): void {
    this.#send = undefined;
    for (const reply of this.#replies.values()) reply(NOT_CONNECTED);
    this.#replies.clear();
    this.change(() => (this.link = link));
  }

  receive(text: string): void {
    const message = JSON.parse(text) as Message;
    if (message.type === 'update') {
      this.change(() => this.#update(message));
      return this.#send?.({ type: 'ack' });
    }
    this.#replies.get(message.id)?.(message.refusal);
    this.#replies.delete(message.id);
  }

  choose(key: number): void {
    if (this.link !== 'open') return;
    this.#chosenByHand = key !== this.rows.at(-1)?.key;
    this.change(() => this.#watch(key));
  }

  /** Gives the reason if the command is refused. */
  async ask(command: Command): Promise<string | undefined> {
    const key = this.watched?.key;
    if (!this.#send || key === undefined) return NOT_CONNECTED;
    const request = { type: 'command', id: ++this.#commands, key, command } as const;
    if (new Blob([JSON.stringify(request)]).size > LONGEST_COMMAND) {
      return `That is too long to send. Keep it below ${LONGEST_COMMAND / 1000} kB.`;
    }
    this.#send(request);
    return new Promise((resolve) => this.#replies.set(request.id, resolve));
  }

  order(command: Command): void {
    void this.ask(command).then((refusal) => this.change(() => (this.notice = refusal)));
  }

  toggleBreakpoint(id: string, at: Breakpoint['at']): void {
    if (!this.canControl) return;
    const set = this.watched?.breakpointsAt(id, at) ?? [];
    for (const { path } of set) this.order({ type: 'breakpoint', path, at, on: false });
    if (set.length === 0) this.order({ type: 'breakpoint', path: id, at, on: true });
  }

  #watch(key: number): void {
    if (key === this.key) return;
    this.key = key;
    this.notice = undefined;
    this.#send?.({ type: 'watch', key });
  }

  #update({ rows, watched: news }: Update): void {
    if (news && news.key === this.key) {
      const choices = this.watched?.key === news.key ? this.watched.choices : new Choices();
      if (news.opening) this.watched = new Watched(news.key, news.opening, choices);
      if (this.watched?.key === news.key) this.watched.take(news);
    }
    if (!rows) return;
    const hasNewRun = rows.at(-1)?.key !== this.rows.at(-1)?.key;
    this.rows = rows;
    const current = rows.find(({ key }) => key === this.key);
    const isBeingViewed = this.#chosenByHand || this.watched?.isPast;
    if (current && (isBeingViewed || !hasNewRun || !hasEnded(current.status))) return;
    const next = rows.findLast(({ status }) => !current && !hasEnded(status)) ?? rows.at(-1);
    this.#chosenByHand = false;
    if (next) this.#watch(next.key);
  }
}
