import { existsSync, readFileSync } from 'node:fs';
import { withSql } from '../../src/node/local/postgres.ts';
import { createDatabase } from '../support/world.ts';
import { pathIn, readJson } from './releases.ts';

/** As JSON writes a time, and as pg_dump does in UTC. */
const TIME = /(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(?:Z|\+00(?::00)?)/g;
const CURSOR = /(?<=cursor=)[\w-]+/g;
const TOTP_STEP_MS = 30_000;

/**
 * Loads a release's dump into a new database, not yet migrated. Every time in it and in the recorded answers moves by
 * the same amount, as if the recording had ended a few minutes ago, so nothing in it ever expires.
 */
export async function restore(release) {
  const credentials = readJson(pathIn(release, 'credentials.json'));
  // Whole minutes, by which tallies count.
  const steps = 2 * Math.floor((Date.now() - credentials.recordedAt) / (2 * TOTP_STEP_MS)) - 10;
  const later = (day, time) => new Date(Date.parse(`${day}T${time}Z`) + steps * TOTP_STEP_MS).toISOString();
  // A cursor keeps the form in which the release wrote its time.
  const inCursor = (cursor) =>
    Buffer.from(
      String(Buffer.from(cursor, 'base64url')).replace(TIME, (whole, day, time) =>
        whole.replace(day, later(day, time).slice(0, 10)).replace(time.slice(0, 8), later(day, time).slice(11, 19)),
      ),
    ).toString('base64url');
  const shifted = (file) =>
    readFileSync(pathIn(release, file), 'utf8')
      .replace(TIME, (_, day, time) => later(day, time))
      .replace(CURSOR, inCursor);
  const databaseUrl = await createDatabase('template0');
  await withSql(databaseUrl, async (sql) => {
    await sql.unsafe(shifted('database.sql')).simple();
    await sql`update public.tb_second_factor set last_step = last_step + ${steps}`;
  });
  return { databaseUrl, credentials, answers: JSON.parse(shifted('answers.json')) };
}

/** Puts what the release had in its bucket into that of a running Worker. */
export async function restoreBucket(release, { miniflare }) {
  const path = pathIn(release, 'bucket.json');
  const bucket = await miniflare.getR2Bucket('FILES');
  for (const [key, content] of Object.entries(existsSync(path) ? readJson(path) : {}))
    await bucket.put(key, new Uint8Array(Buffer.from(content, 'base64')));
}
