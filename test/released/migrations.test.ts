import { expect, test } from 'vitest';
import { migrationsIn, pathIn, RELEASES, readJson } from './releases.ts';

// Drizzle never runs a migration twice, so an edit would reach new databases and leave the deployed ones behind.
test.each(RELEASES)('the migrations of %s are byte for byte the same, and still come first', (release) => {
  const released = readJson(pathIn(release, 'migrations.json'));
  const { journal, sha256 } = migrationsIn('drizzle');
  expect(sha256).toMatchObject(released.sha256);
  expect(journal.slice(0, released.journal.length)).toEqual(released.journal);
});

test("the package's version is past every recorded release", () => {
  const { version } = readJson('package.json');
  expect(RELEASES.filter((release) => release.localeCompare(version, 'en', { numeric: true }) >= 0)).toEqual([]);
});
