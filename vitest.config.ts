import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const SLOW_FILES = /\/(model|concurrent|deploy|tallies|routes)\.test\.ts$/;

/** On a fresh clone vitest takes a file's size for its duration, and would leave a slow one to run last, alone. */
class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isSlow = ({ moduleId }: TestSpecification): number => Number(SLOW_FILES.test(moduleId));
    return (await super.sort(files)).sort((first, second) => isSlow(second) - isSlow(first));
  }
}

export default defineConfig({
  test: {
    // These only end what hangs, so they allow for a slow and busy machine.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Each file mostly waits for its Worker, so two run well even on two cores.
    maxWorkers: 2,
    // Each file has its own Worker and stores, so loading the modules afresh for each would only cost time.
    isolate: false,
    sequence: { sequencer: SlowFirst },
    projects: [
      {
        extends: true,
        test: {
          name: 'worker',
          // These also wait for timeouts and retries, during which a third file can use the cores.
          maxWorkers: 3,
          include: ['test/**/*.test.ts'],
          exclude: ['test/smoke/**', 'test/console/**', 'test/released/*/project/**'],
          globalSetup: 'test/support/global-setup.ts',
        },
      },
      {
        extends: true,
        test: { name: 'console', include: ['test/console/*.test.ts'], globalSetup: 'test/console/global-setup.ts' },
      },
      {
        extends: true,
        test: {
          name: 'smoke',
          include: ['test/smoke/*.test.ts'],
          testTimeout: 900_000,
          hookTimeout: 900_000,
          globalSetup: 'test/smoke/global-setup.ts',
        },
      },
    ],
  },
});
