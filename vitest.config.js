import { defineConfig } from 'vitest/config';

const project = (name, include, testTimeout) => ({ test: { name, include, testTimeout, hookTimeout: testTimeout } });

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      project('unit', ['test/*.test.ts', 'test/examples/*.test.ts'], 120_000),
      project('slow', ['test/slow/*.test.ts'], 600_000),
      project('browser', ['test/browser/*.test.ts'], 60_000),
      project('package', ['test/package/*.test.ts'], 600_000),
      project('shared', ['test/shared/*.test.ts'], 600_000),
    ],
  },
});
