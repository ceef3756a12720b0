type Count = 'working' | 'queued' | 'pulling' | 'waiting' | 'opening';

/** How much of each kind of work a run has under way. It decides nothing. */
export class Activity {
  /** Work that a pause has to wait for. */
  working = 0;
  /** Work that is about to ask whether it may start. */
  queued = 0;
  /** Streams that have been asked for an item. */
  pulling = 0;
  /** Sleeps, retry delays and open waits. */
  waiting = 0;
  /** Those of the waits that show only once a store has them. */
  opening = 0;

  get isWorking(): boolean {
    return this.working + this.queued + this.pulling > 0;
  }

  get onlyWaits(): boolean {
    return !this.isWorking && this.waiting > 0;
  }

  begin(count: Count): void {
    this[count]++;
  }

  end(count: Count): void {
    this[count]--;
  }
}
