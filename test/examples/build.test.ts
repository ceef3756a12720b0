import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith, printed, runExample, SLOW } from './run-example.js';

describe('the build graph', SLOW, () => {
  it('builds a page that links to its minified script and styles', async () => {
    const target = folderWith();
    const { code, stdout, stderr } = await runExample('build', ['examples/build/site', target]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });

    const read = (name = '') => readFileSync(join(target, name), 'utf8');
    const [, styles, script] = /href="(.+?)".*src="(.+?)"/s.exec(read('index.html')) ?? [];
    expect(readdirSync(target).sort()).toEqual([script, 'index.html', styles]);
    expect(read(styles)).toContain('body{display:grid;');
    expect(read(script)).toContain('addEventListener("click",');
    expect(stdout).toContain(`${read(script).length} bytes`);
  });

  it('blocks only what needs a script that does not compile', async () => {
    const source = folderWith({ 'app.js': 'let = ;', 'style.css': 'a{}', 'index.html': '' });
    const target = folderWith();
    const { code, stdout, stderr } = await runExample('build', [source, target]);
    expect(code).toBe(1);
    expect(stderr).toContain('app.js:1:6');
    expect(printed(stdout, 'completed').sort()).toEqual(['build/styles', 'build/template']);
    expect(printed(stdout, 'blocked').sort()).toEqual([
      'build/measure',
      'build/page',
      'build/write',
    ]);
    expect(readdirSync(target)).toEqual([]);
  });
});
