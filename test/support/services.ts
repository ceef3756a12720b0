// Programs that some suites need, found on PATH. Where one is absent its suite is skipped under a
// name that says so, unless STEPCHART_REQUIRE_SERVICES=1 (as in .ci/run) makes that a failure.
import { describe, it } from 'vitest';
import { onPath } from './programs.js';

const commands = {
  Graphviz: ['dot'],
  // The one of macOS takes other options.
  "util-linux's script": process.platform === 'linux' ? ['script'] : [],
  Redis: ['redis-server'],
  PostgreSQL: ['initdb'],
  Chromium: ['chromium', 'chromium-browser', 'google-chrome'],
};

/** Declares a suite that is given the path of the service's executable. */
export function describeWith(
  service: keyof typeof commands,
  title: string,
  suite: (executable: string) => void,
): void {
  const executable = onPath(...commands[service]);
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
