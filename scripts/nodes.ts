// Finds a Node of a wanted version, for the range check and the benchmark of the peers.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { root } from './entry-points.js';

export interface Node {
  readonly program: string;
  /** Such as "22.1.0". */
  readonly version: string;
}

/** Programs, separated as in PATH. */
const VARIABLE = 'STEPCHART_NODES';

function probe(program: string): Node | undefined {
  const { stdout } = spawnSync(program, ['--version'], { encoding: 'utf8' });
  const version = /^v(\d+\.\d+\.\d+)/.exec(stdout ?? '')?.[1];
  return version === undefined ? undefined : { program, version };
}

function named(): Node[] {
  const programs = (process.env[VARIABLE] ?? '').split(delimiter).filter(Boolean);
  return programs.map((program) => {
    const node = probe(resolve(program));
    if (node) return node;
    throw new Error(
      `${VARIABLE} has "${program}", which does not run as Node. Give the path of the program, such as /opt/node/bin/node.`,
    );
  });
}

function fromCondaForge(release: string, wanted: string): Node {
  const prefix = join(root, '.cache', 'nodes', release);
  const program = join(prefix, process.platform === 'win32' ? 'node.exe' : 'bin/node');
  const cached = probe(program);
  if (cached) return cached;

  // An install that was cut off may have left a part.
  rmSync(prefix, { recursive: true, force: true });
  const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${release}`];
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, ...source];
  const { error, stdout, stderr } = spawnSync('micromamba', args, { encoding: 'utf8' });
  const installed = probe(program);
  if (installed) return installed;
  const advice = `Put the path of a Node ${wanted} in ${VARIABLE} (for several, with "${delimiter}" between them)`;
  throw new Error(
    error
      ? `This needs Node ${wanted}, but runs on ${process.versions.node}. ${advice}, or install micromamba, with which it takes one from conda-forge.`
      : `micromamba could not install Node ${release} from conda-forge. ${advice}. It said:\n${stdout}${stderr}`,
  );
}

/**
 * The first that fits of the running Node and those in STEPCHART_NODES. Failing that, conda-forge's
 * `release`, such as "22" or "20.19", which is kept in .cache/. With `lowest`, that major version and
 * all later ones fit.
 */
export function findNode(release: string, lowest?: number): Node {
  const fits = (version: string): boolean =>
    lowest ? parseInt(version) >= lowest : version.startsWith(`${release}.`);
  const { execPath: program, versions } = process;
  if (fits(versions.node)) return { program, version: versions.node };
  const wanted = lowest ? `${lowest} or later` : release;
  return named().find(({ version }) => fits(version)) ?? fromCondaForge(release, wanted);
}
