import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pack } from './projects.ts';

/** Packs once for all files: packing builds dist/, where two at a time would get in each other's way. */
export default function setUp(project) {
  const folder = mkdtempSync(join(tmpdir(), 'canopy pack-'));
  project.provide('tarball', pack('.', folder));
  return () => rmSync(folder, { recursive: true, force: true });
}
