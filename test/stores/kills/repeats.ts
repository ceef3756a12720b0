import { type Call, WIDTH } from './job.js';

/** Judges the calls of processes that lived one after another, by those calls alone. */
export function judge(lives: readonly (readonly Call[])[]) {
  const faults: string[] = [];
  const latest = new Map<string, { life: number; key: string }>();
  const stored = new Set<string>();
  const inFlight = new Map<string, number>();
  const callsOf = new Map<string, number>();
  let repeats = 0;
  for (const [life, calls] of lives.entries()) {
    for (const { run, name, key, after } of calls) {
      const call = `${run} ${name}`;
      const earlier = latest.get(call);
      latest.set(call, { life, key });
      if (stored.has(call)) faults.push(`${call} ran again after its outcome had been used`);
      for (const source of after) {
        if (!latest.has(`${run} ${source}`)) faults.push(`${call} ran before ${source}`);
        stored.add(`${run} ${source}`);
      }
      if (!earlier) {
        callsOf.set(run, (callsOf.get(run) ?? 0) + 1);
        continue;
      }
      repeats++;
      if (earlier.life === life) faults.push(`${call} ran twice in one process`);
      if (earlier.key !== key) faults.push(`${call} ran again under another key`);
      const kill = `run ${run} at kill ${earlier.life}`;
      const lost = (inFlight.get(kill) ?? 0) + 1;
      inFlight.set(kill, lost);
      if (lost > WIDTH) faults.push(`${kill} lost more calls than can be in flight`);
    }
  }
  return { faults, repeats, callsOf };
}
