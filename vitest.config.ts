import { availableParallelism } from 'node:os';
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
  test: {
    include: ['test/**/*.test.ts'],
    // Vitest keeps one core for itself, which it hardly uses. With two cores, that is half of them.
    maxWorkers: Math.max(2, availableParallelism() - 1),
  },
});
