/** Conditions as the Kubernetes API defines them in `metav1.Condition`. */

/** What Stepchart writes. */
export interface Condition {
  type: string;
  status: 'True' | 'False' | 'Unknown';
  reason: string;
  message: string;
  /** RFC 3339, in UTC and whole seconds. */
  lastTransitionTime: string;
  observedGeneration: number;
}

/** What a resource may hold. A typed client gives the time as a `Date`. */
export interface AnyCondition {
  readonly type: string;
  readonly status: string;
  readonly reason?: string;
  readonly message?: string;
  readonly lastTransitionTime?: string | Date;
  readonly observedGeneration?: number;
}

export type ConditionState = Pick<Condition, 'status' | 'reason' | 'message'>;

const DNS_LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
const DOMAIN = `(?=[^/]{1,253}/)${DNS_LABEL}(\\.${DNS_LABEL})*/`;
export const TYPE = new RegExp(`^(${DOMAIN})?([A-Za-z0-9][-\\w.]{0,61})?[A-Za-z0-9]$`);
export const A_TYPE =
  'Use up to 63 ASCII letters and digits, with "-", "_" or "." between them, and optionally a domain and "/" before them';
export const REASON = /^[A-Za-z]([\w,:]{0,1022}\w)?$/;
/** The reason by which a later pass knows that a block ended the chain with `finish()`. */
export const FINISHED = 'Finished';
const MESSAGE_BYTES = 32_768;

export const toTimestamp = (time: number): string =>
  new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');

/** The time changes only with the status. */
export function nextCondition(
  before: AnyCondition | undefined,
  { status, reason, message }: ConditionState,
  { type, generation, now }: { type: string; generation: number; now: number },
): Condition {
  const since =
    before?.status === status ? new Date(before.lastTransitionTime ?? NaN).getTime() : NaN;
  return {
    type,
    status,
    reason,
    message: fit(message),
    lastTransitionTime: toTimestamp(Number.isNaN(since) ? now : since),
    observedGeneration: generation,
  };
}

/** Also mends half a surrogate pair, which the server would, so that the next pass finds no change. */
function fit(message: string): string {
  const bytes = new TextEncoder().encode(message.slice(0, MESSAGE_BYTES + 1));
  if (bytes.length <= MESSAGE_BYTES) return new TextDecoder().decode(bytes);
  // As a stream, so that a character that the cut has split is left out.
  return `${new TextDecoder().decode(bytes.subarray(0, MESSAGE_BYTES - 3), { stream: true })}…`;
}

export function isSame(before: AnyCondition | undefined, next: Condition): boolean {
  const fields = ['status', 'reason', 'observedGeneration'] as const;
  return (
    fields.every((field) => before?.[field] === next[field]) &&
    (before?.message ?? '') === next.message
  );
}

/** Each of `ours` takes the place of its type, or goes at the end. All others stay the same objects. */
export function merged<Other extends AnyCondition>(
  list: readonly Other[],
  ours: ReadonlyMap<string, Condition>,
): (Other | Condition)[] {
  const unplaced = new Map(ours);
  const kept = list.flatMap((condition): (Other | Condition)[] => {
    if (!ours.has(condition.type)) return [condition];
    const own = unplaced.get(condition.type);
    unplaced.delete(condition.type);
    return own ? [own] : [];
  });
  return [...kept, ...unplaced.values()];
}
