import { basename, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** The page's files, by the path of their URL. */
export type Assets = Map<string, { type: string; body: Uint8Array }>;

const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
};

/** Bundles the page in memory, with React's development build so that StrictMode does its checks. */
export async function buildAssets(): Promise<Assets> {
  const { outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL('page', import.meta.url)),
    entryPoints: ['index.html', 'main.tsx', 'style.css'],
    loader: { '.html': 'copy' },
    jsx: 'automatic',
    format: 'esm',
    bundle: true,
    outdir: 'out',
    write: false,
  });
  return new Map(
    outputFiles.map(({ path, contents: body }) => [
      `/${basename(path).replace('index.html', '')}`,
      { type: `${TYPES[extname(path)]}; charset=utf-8`, body },
    ]),
  );
}
