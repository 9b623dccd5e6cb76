import { defineConfig } from 'vitest/config';

const project = (name, include, testTimeout, exclude = []) => ({
  test: {
    name,
    include,
    exclude,
    testTimeout,
    hookTimeout: testTimeout,
    setupFiles: ['test/support/setup.ts'],
    // Loading the engine again for each file would take a third of the time.
    isolate: false,
  },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      project('unit', ['test/**/*.test.ts'], 120_000, ['test/{slow,browser,package,shared}/**']),
      project('slow', ['test/slow/*.test.ts'], 600_000),
      project('browser', ['test/browser/*.test.ts'], 60_000),
      project('package', ['test/package/*.test.ts'], 600_000),
      project('shared', ['test/shared/*.test.ts'], 600_000),
    ],
  },
});
