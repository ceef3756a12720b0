import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { buildSite } from '../../../examples/build/build.js';
import { folderWith } from '../run-example.js';
import { expectNoOwnError, PATIENT } from './scratch.js';

it('writes a page with all that it links to, or nothing', PATIENT, async () => {
  const source = folderWith({
    'app.js': 'alert(1)',
    'style.css': 'a{top:0}',
    'index.html': 'app.js style.css',
  });
  const { unreached } = await explore(() => {
    const target = folderWith();
    const read = (name: string) => readFileSync(join(target, name), 'utf8');
    return {
      chain: buildSite,
      input: { source, target },
      check(result) {
        expectNoOwnError(result);
        const written = readdirSync(target).sort();
        if (result.status !== 'completed' && written.length === 0) return;
        const [script = '', styles = ''] = read('index.html').split(' ');
        expect(written).toEqual([script, 'index.html', styles]);
        expect(read(script)).toContain('alert(1)');
        expect(read(styles)).toContain('a{top:0}');
      },
    };
  });
  expect(unreached).toEqual([]);
});
