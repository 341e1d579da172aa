import type { Logger } from '../logging/logger.ts';
import { lru } from '../lru.ts';
import { literal } from './columns.ts';

/*
 * Text that Canopy did not write is marked in a scoped query, and checked before the statement is sent. No SQL is parsed
 * here. Postgres says which of its words name something with owned rows, and then whether it reads that thing at that
 * place: with the word changed, the statement must not fail for want of it.
 */

/** Runs a query on the statement's connection, after `prelude` and in one transaction with it. */
export type Ask = (text: string, prelude?: string) => Promise<Record<string, unknown>[]>;

/** Canopy's own tables that have no `owner_id` to tell them by. */
export const WITHOUT_OWNER =
  `tb_account tb_account_role tb_challenge tb_data_transfer_log tb_held_key tb_idempotency_key
  tb_job_schedule tb_lock tb_named_shop tb_permission tb_refresh_token tb_role_permission tb_setting tb_stamp_mark
  tb_tally tb_tally_sum tb_tally_table tb_upload tb_webhook_delivery`.split(/\s+/);

/** Conditions on a `name`, and on a row of `pg_class`. */
const IS_LISTED = `(name = any(array[${WITHOUT_OWNER.map(literal)}]::name[]) or name ~ '^(pg_stat.*|.*_to_xml.*|ts_stat|ts_rewrite|dblink.*|crosstab.*|connectby)$')`;
const HAS_OWNER = "exists (select from pg_attribute where attrelid = pg_class.oid and attname = 'owner_id')";

const MARK = /\/\*canopy (strict|lax) (\d+)\*\//;
const WORD = /[\w$\u0080-\uffff]+/g;
const PROBE = 'canopy_probe';

/** Both are renewed, since a migration may give a table an owner. */
const FIVE_MINUTES = 300_000;
const isOwnedWord = lru<string, boolean>(2000, FIVE_MINUTES);
const readPlaces = lru<string, number[]>(200, FIVE_MINUTES);

/** `isStrict` says whether reading an owned table in it is refused, or only reported. */
export function markRaw(text: string, isStrict: boolean): string {
  return `/*canopy ${isStrict ? 'strict' : 'lax'} ${text.length}*/${text}`;
}

export interface Mention {
  word: string;
  at: number;
  isStrict: boolean;
}

/** Every word, and whatever stands between two double quotes. */
function mentionsIn(raw: string, start: number, isStrict: boolean): Mention[] {
  const folded = raw.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase());
  const found = [...folded.matchAll(WORD), ...raw.matchAll(/(?<=")[^"]+(?=")/g)];
  return found.map(({ 0: word, index }) => ({ word, at: start + index, isStrict }));
}

function withoutMarks(marked: string): { text: string; mentions: Mention[]; escaped: Mention[] } {
  const found = { text: '', mentions: [] as Mention[], escaped: [] as Mention[] };
  let rest = marked;
  for (let mark = MARK.exec(rest); mark; mark = MARK.exec(rest)) {
    const [start, isStrict] = [mark.index + mark[0].length, mark[1] === 'strict'];
    const raw = rest.slice(start, start + Number(mark[2]));
    found.text += rest.slice(0, mark.index);
    found.mentions.push(...mentionsIn(raw, found.text.length, isStrict));
    if (/u&"/i.test(raw)) found.escaped.push({ word: 'A name written as U&"…"', at: found.text.length, isStrict });
    found.text += raw;
    rest = rest.slice(start + raw.length);
  }
  return { ...found, text: found.text + rest };
}

/** Of the words, those that lead to owned rows: by themselves, through a view, or through a function that mentions them. */
function ownedAmong(words: string[]): string {
  return `with recursive reached(word, name) as (
    select word, word::name collate "C" from unnest(array[${words.map(literal)}]::text[]) word
    union select word, next.name collate "C" from reached, lateral (
      select coalesce((select relname from pg_class where refclassid = 'pg_class'::regclass and oid = refobjid),
        (select proname from pg_proc where refclassid = 'pg_proc'::regclass and oid = refobjid))
      from pg_class shown join pg_rewrite rule on ev_class = shown.oid join pg_depend on classid = 'pg_rewrite'::regclass and objid = rule.oid
      where shown.relname = reached.name
      union all select spelling::name from pg_proc, regexp_split_to_table(coalesce(pg_get_function_sqlbody(oid), prosrc), '\\W+') part, unnest(array[part, lower(part)]) spelling
      where proname = reached.name and pronamespace <> 'pg_catalog'::regnamespace
    ) next(name)
  )
  select distinct word from reached where ${IS_LISTED} or exists (select from pg_class where relname = name and ${HAS_OWNER})`;
}

/** The places at which Postgres reads what is named there. If it cannot prepare the statement as it is, that is the error. */
async function placesRead(text: string, mentions: Mention[], ask: Ask): Promise<number[]> {
  const changed = ({ word, at }: Mention): string => text.slice(0, at) + PROBE + text.slice(at + word.length);
  const attempts = mentions.map((mention) => `(${mention.at}, ${literal(mention.word)}, ${literal(changed(mention))})`);
  // The error names the schema, in which the word may be another table. `row.name` can call a function too.
  const trial = `declare place int; name name; attempt text; places int[] := '{}'; begin
    for place, name, attempt in values (null::int, null, ${literal(text)}), ${attempts} loop
      begin
        execute 'prepare ${PROBE} as ' || attempt;
        deallocate ${PROBE};
        raise sqlstate 'CANOP';
      exception when others then
        if sqlstate <> 'CANOP' and (place is null or sqlstate !~ '^(42|22|0A|3F)') then raise; end if;
        if strpos(sqlerrm, '${PROBE}') > 0 and (sqlstate = '42883'
          or sqlstate = '42703' and exists (select from pg_proc where proname = name and pronargs > 0)
          or sqlstate = '42P01' and (${IS_LISTED} or not exists (select from pg_class where relkind in ('r', 'p') and not ${HAS_OWNER}
            and oid = to_regclass(coalesce(quote_ident(substring(sqlerrm from '(\\w*)\\.${PROBE}')) || '.', '') || quote_ident(name)))))
        then places := places || place; end if;
      end;
    end loop;
    perform set_config('canopy.places', to_json(places)::text, true);
  end`;
  const [row] = await ask("select current_setting('canopy.places')::json as places", `do ${literal(trial)}`);
  return row?.places as number[];
}

/** Neither a qualifier, as in `tb_order.id`, nor what follows `for update of`, can be a table that is read. */
function mayBeRead(text: string, { word, at }: Mention): boolean {
  const [before, after] = [text.slice(0, at).slice(-20), text.slice(at + word.length, at + word.length + 20)];
  return !/ of +"?$/.test(before) && !/^"?\s*\./.test(after);
}

/** Has `run` send the statement without its marks. First, `onUnscoped` is told of each owned thing that raw text reads, and may throw. */
export async function withRawSqlChecked<Result>(
  marked: string,
  ask: Ask,
  onUnscoped: (mention: Mention, text: string) => void,
  run: (text: string) => Promise<Result>,
): Promise<Result> {
  const { text, mentions, escaped } = withoutMarks(marked);
  const doubtful = mentions.filter((mention) => isOwnedWord.get(mention.word) !== false && mayBeRead(text, mention));
  // Without a wait, so that statements which are sent together stay together and in order.
  if (doubtful.length + escaped.length === 0) return run(text);
  const words = new Map(doubtful.map(({ word }) => [word, isOwnedWord.get(word)]));
  const fresh = [...words.keys()].filter((word) => words.get(word) === undefined);
  for (const { word } of fresh.length > 0 ? await ask(ownedAmong(fresh)) : []) words.set(word as string, true);
  const suspects = doubtful.filter(({ word }) => words.get(word));
  const places = suspects.length === 0 ? [] : (readPlaces.get(marked) ?? (await placesRead(text, suspects, ask)));
  if (suspects.length > 0) readPlaces.set(marked, places, { noUpdateTTL: true });
  for (const mention of [...escaped, ...suspects.filter(({ at }) => places.includes(at))]) onUnscoped(mention, text);
  const result = await run(text);
  // Only now, since a word may be harmless just because its table is yet to be made.
  for (const word of fresh) isOwnedWord.set(word, words.get(word) === true);
  return result;
}

const REMEDY =
  'Interpolate the owned table itself, not its name or a view or function that has it; or give a reason with unscopedSql(reason, sql).';
const warned = lru<string, true>(200);

/** Raw SQL that was written before there was a strict mode may mean to read a whole table. Each query is reported once. */
export function refuseOrWarn({ word, isStrict }: Omit<Mention, 'at'>, query: string, log: Logger): void {
  if (isStrict) throw new Error(`${word} cannot be scoped where it stands. ${REMEDY}`);
  const warning = `${word} is read without the scope in raw SQL. Set strictSql in createWorker. ${REMEDY}`;
  if (!warned.has(word + query)) log.warn(warning);
  warned.set(word + query, true);
}
