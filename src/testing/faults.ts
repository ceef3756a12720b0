/** Where faults can strike, and which scenarios follow from one that has been run. */

export const FAULTS = ['crash', 'fail', 'lost', 'cancel'] as const;

export type Fault = (typeof FAULTS)[number];

/** One call of a step or a hook, or one wait. */
export interface Point {
  readonly path: string;
  readonly role: 'step' | 'undo' | 'cleanup' | 'wait';
  /** Counts those of this path and role, from 1. */
  readonly nth: number;
  /** Some would change nothing here, and a hook's last attempt is never made to fail. */
  readonly takes: readonly Fault[];
}

export interface Strike {
  readonly fault: Fault;
  /** It also strikes each later attempt. */
  readonly always: boolean;
  /** The id of a point. */
  readonly at: string;
}

export const placeOf = ({ path, role }: Pick<Point, 'path' | 'role'>): string =>
  role === 'step' ? path : `${path}[${role}]`;

export const idOf = (point: Point): string => `${placeOf(point)}#${point.nth}`;

export const toText = (strikes: readonly Strike[]): string =>
  JSON.stringify(
    strikes.map(({ fault, always, at }) => `${fault}${always ? ' always' : ''} at ${at}`),
  );

/** Gives `undefined` for anything that `toText` has not written. */
export function fromText(text: unknown): Strike[] | undefined {
  try {
    return (JSON.parse(text as string) as string[]).map((each) => {
      const [, fault, always, at] = /^(crash|fail|lost|cancel)( always)? at ([^]+#\d+)$/.exec(
        each,
      ) as string[];
      return { fault: fault as Fault, always: always !== undefined, at: at as string };
    });
  } catch {
    return undefined;
  }
}

/** The scenarios that differ from one that came to `points` by one more fault, or by a last fault that lasts. */
export function following(
  strikes: readonly Strike[],
  points: readonly Point[],
  faults: readonly Fault[],
  depth: number,
): { same: Strike[][]; longer: Strike[][] } {
  const last = strikes.at(-1);
  const position = points.findIndex((point) => idOf(point) === last?.at);
  const [struck, later] = [points[position], points.slice(position + 1)];
  // Where the step is not attempted again, once is always.
  const mayLast =
    (last?.fault === 'fail' || last?.fault === 'lost') &&
    !last.always &&
    struck?.role === 'step' &&
    later.some(({ path, role }) => path === struck.path && role === 'step');
  const tried = ({ role }: Point): readonly Fault[] => {
    if (strikes.length < depth) return faults;
    const isBroughtAbout = (role === 'undo' || role === 'cleanup') && last?.fault !== 'crash';
    return isBroughtAbout ? faults.filter((fault) => fault === 'crash') : [];
  };
  return {
    same: mayLast ? [[...strikes.slice(0, -1), { ...last, always: true }]] : [],
    longer: later.flatMap((point) =>
      tried(point)
        .filter((fault) => point.takes.includes(fault))
        .map((fault) => [...strikes, { fault, always: false, at: idOf(point) }]),
    ),
  };
}
