import type { Clock } from '../../machines/port.js';
import {
  isSame,
  merged,
  nextCondition,
  type AnyCondition,
  type Condition,
  type ConditionState,
} from './conditions.js';
import type { ReconcileOptions } from './options.js';

/** The conditions of a resource during one pass. */
export class Status<Other extends AnyCondition> {
  /** What `save` threw. It is not called again after that. */
  refusal: { readonly error: unknown } | undefined;
  readonly #options: ReconcileOptions<Other>;
  readonly #clock: Clock;
  readonly #given: readonly Other[];
  /** The newest list that has been read. An older one would take back what others have written since. */
  #latest: readonly Other[];
  readonly #written = new Map<string, Condition>();
  #unsaved = false;
  #saving: Promise<void> = Promise.resolve();

  constructor(options: ReconcileOptions<Other>, clock: Clock) {
    this.#options = options;
    this.#clock = clock;
    this.#latest = this.#given = [...(options.conditions ?? [])];
  }

  get conditions(): (Other | Condition)[] {
    return merged(this.#latest, this.#written);
  }

  /** The condition of this type, if it speaks of the present generation. */
  current(type: string): AnyCondition | undefined {
    const condition = this.#find(type);
    return condition?.observedGeneration === this.#options.generation ? condition : undefined;
  }

  set(type: string, condition: ConditionState): void {
    const before = this.#find(type);
    const { generation } = this.#options;
    const next = nextCondition(before, condition, { type, generation, now: this.#clock.now() });
    if (isSame(before, next)) return;
    this.#written.set(type, next);
    this.#unsaved = true;
  }

  /** Saves, if there is a change. Each write wakes the resource's watchers, this controller too. */
  flush(): Promise<void> {
    return (this.#saving = this.#saving.then(async () => {
      if (!this.#unsaved || this.refusal) return;
      this.#unsaved = false;
      const { save } = this.#options;
      try {
        await save(this.conditions, (latest) => {
          this.#latest = [...(latest ?? [])];
          return this.conditions;
        });
      } catch (error) {
        this.refusal = { error };
      }
    }));
  }

  #find(type: string): AnyCondition | undefined {
    return this.#written.get(type) ?? this.#given.find((condition) => condition.type === type);
  }
}
