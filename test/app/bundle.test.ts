import { existsSync, statSync } from 'node:fs';
import { expect, inject, test } from 'vitest';

test('the deployed Worker is under 2,000 KiB', () => {
  expect(statSync(inject('bundle')).size / 1024).toBeLessThan(2000);
});

test('it comes with a source map', () => {
  expect(existsSync(`${inject('bundle')}.map`)).toBe(true);
});
