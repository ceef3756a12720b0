import { arch, availableParallelism, cpus, loadavg, totalmem, type } from 'node:os';

/** What a figure was measured on, and how busy that was. */
export function describeMachine(): string {
  const hardware = `${cpus()[0]?.model}, ${availableParallelism()} cores`;
  const gigabytes = (totalmem() / 2 ** 30).toFixed(0);
  const system = `${type()} ${arch()}, load ${loadavg()[0]?.toFixed(1)}`;
  return `${hardware}, ${gigabytes} GiB, ${system}, Node ${process.version}`;
}
