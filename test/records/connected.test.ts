import { describe } from 'vitest';
import { createProjectWorld } from '../support/project.ts';
import { conditionTests } from './connected/conditions.ts';
import { exportAuditTests } from './connected/export-audit.ts';
import { fileTests } from './connected/files.ts';
import { jobTests } from './connected/jobs.ts';
import { restoreTests } from './connected/restoring.ts';
import * as tables from './connected/tables.ts';
import { webhookTests } from './connected/webhooks.ts';

const world = await createProjectWorld('test/records/connected/worker.ts', tables, {
  CANOPY_PUBLIC_URL: 'http://localhost:1',
});

describe('webhooks', () => webhookTests(world));
describe("developers' jobs", () => jobTests(world));
describe('files', () => fileTests(world));
describe('If-Match', () => conditionTests(world));
describe('restoring', () => restoreTests(world));
describe("an export's audit entry", () => exportAuditTests(world));
