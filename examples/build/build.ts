import { createHash } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { build } from 'esbuild';
import { chain } from 'stepchart';

export interface Asset {
  name: string;
  text: string;
}

/**
 * script ──┐
 * styles ──┼─▶ page ─▶ write
 * template ┘      └──▶ measure
 *
 * Under `onError: 'wait'` a node that fails blocks only the nodes that need it.
 */
export const buildSite = chain<{ source: string; target: string }>('site').graph(
  'build',
  (g) =>
    g
      .step('script', ({ source }) => bundle(join(source, 'app.js')))
      .step('styles', ({ source }) => bundle(join(source, 'style.css')))
      .step('template', ({ source }) => readFile(join(source, 'index.html'), 'utf8'))
      .step('page', (_, { results }) => link(results.template, results.script, results.styles), {
        after: ['script', 'styles', 'template'],
      })
      .step('write', ({ target }, { results }) => write(results.page, target), { after: ['page'] })
      .step('measure', (_, { results }) => Promise.all(results.page.map(measure)), {
        after: ['page'],
      }),
  { concurrency: 2, onError: 'wait' },
);

/** Bundles and minifies a file, and names it after its contents so that it can be cached for ever. */
async function bundle(file: string): Promise<Asset> {
  const options = { bundle: true, minify: true, logLevel: 'silent' } as const;
  const { outputFiles } = await build({ ...options, entryPoints: [file], write: false });
  const text = outputFiles.map((output) => output.text).join('');
  const { name, ext } = parse(file);
  return {
    name: `${name}.${createHash('sha256').update(text).digest('hex').slice(0, 8)}${ext}`,
    text,
  };
}

function link(template: string, script: Asset, styles: Asset): Asset[] {
  const text = template.replace('app.js', script.name).replace('style.css', styles.name);
  return [{ name: 'index.html', text }, script, styles];
}

async function write(assets: Asset[], target: string): Promise<void> {
  await mkdir(target, { recursive: true });
  for (const { name, text } of assets) await writeFile(join(target, name), text);
}

async function measure({ name, text }: Asset): Promise<string> {
  const zipped = await promisify(gzip)(text);
  return `${name.padEnd(20)} ${Buffer.byteLength(text)} bytes, ${zipped.length} gzipped`;
}
