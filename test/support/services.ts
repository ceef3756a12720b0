// Programs that some suites need, found on PATH. Where one is absent its suite is skipped under a
// name that says so, unless STEPCHART_REQUIRE_SERVICES=1 (as in .ci/run) makes that a failure.
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, it } from 'vitest';

const commands = {
  Graphviz: ['dot'],
  Redis: ['redis-server'],
  PostgreSQL: ['initdb'],
  Chromium: ['chromium', 'chromium-browser', 'google-chrome'],
};

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Declares a suite that is given the path of the service's executable. */
export function describeWith(
  service: keyof typeof commands,
  title: string,
  suite: (executable: string) => void,
): void {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const executable = commands[service]
    .flatMap((command) => folders.map((folder) => join(folder, command)))
    .find(isExecutable);
  if (executable) {
    describe(title, () => suite(executable));
    return;
  }
  const missing = `${service} is not on PATH (looked for ${commands[service].join(', ')})`;
  it(`${title}: needs ${service}`, (context) => {
    if (process.env.STEPCHART_REQUIRE_SERVICES === '1') {
      throw new Error(`${missing}. Install it, or unset STEPCHART_REQUIRE_SERVICES.`);
    }
    context.skip(missing);
  });
}
