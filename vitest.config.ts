import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { entryPoints, root } from './scripts/entry-points.js';

export default defineConfig({
  resolve: {
    alias: entryPoints.map(({ specifier, folder }) => ({
      find: new RegExp(`^${specifier}$`),
      replacement: join(root, folder, 'index.ts'),
    })),
  },
  test: { include: ['test/**/*.test.ts'] },
});
